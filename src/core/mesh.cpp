#include "machstem/core/mesh.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "machstem/core/error.hpp"

namespace machstem {

double mean_area(Coordinates coordinates, double a, double b) {
  using std::numbers::pi;
  if (coordinates == Coordinates::cartesian) return 1;
  if (coordinates == Coordinates::axisymmetric) return pi * (a + b);
  return 4 * pi / 3 * ((a * a + b * b) + a * b);
}

double Mesh::stretched_edge(int d, double index) const {
  const int n = cells[d];
  if (index < 0 || index > n) {
    const double periods = std::floor(index / n);
    if (periodic[d]) return periods * length(d) + stretched_edge(d, index - periods * n);
    return index < 0 ? 2 * lower[d] - stretched_edge(d, -index)
                     : 2 * upper[d] - stretched_edge(d, 2 * n - index);
  }
  const int cell = std::min(static_cast<int>(index), n - 1);
  return std::lerp(edges[d].at(cell), edges[d].at(cell + 1), index - cell);
}

Vector Mesh::wrapped(Vector place) const {
  for (int d = 0; d < dimensions; ++d) {
    if (periodic[d]) place[d] -= length(d) * std::floor((place[d] - lower[d]) / length(d));
  }
  return place;
}

double Mesh::narrowest(int d) const {
  double least = width(d, 0);
  for (int i = 1; !uniform(d) && i < cells[d]; ++i) least = std::min(least, width(d, i));
  return least;
}

std::array<double, 2> Mesh::cell_around(int d, double x) const {
  int below = -4 * ghost_layers;  // in half cells
  for (int above = 2 * cells[d] - below; above - below > 1;) {
    const int middle = (below + above) / 2;
    (x < edge(d, middle / 2.0 - 0.25) ? above : below) = middle;
  }
  return {edge(d, (below - 1) / 2.0), edge(d, (below + 1) / 2.0)};
}

double Mesh::signed_radius(double index) const {
  const int d = dimensions - 1;
  if (index < 0 && radial_wall[0]) return -edge(d, -index);
  if (index > cells[d] && radial_wall[1]) return -edge(d, 2 * cells[d] - index);
  return edge(d, index);
}

double Mesh::area_factor(int d, double index) const {
  if (!radial(d)) return 1;
  const double r = std::abs(signed_radius(index));
  return mean_area(coordinates, r, r);
}

double Mesh::half_volume_factor(int d, int index, Staggering staggering, int side) const {
  const double from = midpoint_index(staggering, index) + (side - 1) / 2.0;
  const double half = width(d, static_cast<int>(std::floor(from))) / 2;
  if (!radial(d)) return half;
  return half *
         mean_area(coordinates, std::abs(signed_radius(from)), std::abs(signed_radius(from + 0.5)));
}

double Mesh::volume_factor(int d, int index, Staggering staggering) const {
  return half_volume_factor(d, index, staggering, 0) + half_volume_factor(d, index, staggering, 1);
}

double Mesh::spreading(int d, double index) const {
  const double r = radial(d) ? signed_radius(index) : 0;
  return r == 0 ? 0 : static_cast<int>(coordinates) / r;
}

double Mesh::area(int d, const Index& cell) const {
  double product = 1;
  for (int e = 0; e < dimensions; ++e) {
    product *= e == d ? area_factor(e, cell[e]) : volume_factor(e, cell[e]);
  }
  return product;
}

double Mesh::volume(const Index& cell, Staggering staggering) const {
  double product = 1;
  for (int d = 0; d < dimensions; ++d) product *= volume_factor(d, cell[d], staggering);
  return product;
}

double Mesh::domain_volume() const {
  double product = mean_area(coordinates, lower[dimensions - 1], upper[dimensions - 1]);
  for (int d = 0; d < dimensions; ++d) product *= length(d);
  return product;
}

Mesh Mesh::refined() const {
  Mesh fine = *this;
  for (int d = 0; d < dimensions; ++d) {
    fine.cells[d] *= 2;
    fine.edges[d].clear();
    for (int i = 0; !uniform(d) && i <= fine.cells[d]; ++i)
      fine.edges[d].push_back(edge(d, i / 2.0));
  }
  return fine;
}

void Mesh::refuse_stretching(int d) {
  throw Error(ExitStatus::bad_input,
              fmt::format("this case needs cells of one size in {}", "xyz"[d]));
}

}  // namespace machstem
