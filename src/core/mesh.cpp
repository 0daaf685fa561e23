#include "machstem/core/mesh.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "machstem/core/error.hpp"

namespace machstem {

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

double Mesh::narrowest(int d) const {
  double least = width(d, 0);
  for (int i = 1; !uniform(d) && i < cells[d]; ++i) least = std::min(least, width(d, i));
  return least;
}

double Mesh::area(int d, const Index& cell) const {
  double product = 1;
  for (int e = 0; e < dimensions; ++e) product *= e == d ? 1 : width(e, cell[e]);
  return product;
}

double Mesh::volume(const Index& cell) const {
  const int last = dimensions - 1;
  return area(last, cell) * width(last, cell[last]);
}

double Mesh::domain_volume() const {
  double product = 1;
  for (int d = 0; d < dimensions; ++d) product *= length(d);
  return product;
}

void Mesh::refuse_stretching(int d) {
  throw Error(ExitStatus::bad_input,
              fmt::format("this case needs cells of one width in {}", "xyz"[d]));
}

}  // namespace machstem
