#include "machstem/problem/bodies/contacts.hpp"

#include <set>

#include "machstem/core/dense.hpp"

namespace machstem {
namespace {

void sum_over_ranks(const Grid& grid, std::vector<double>& values) {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM,
                grid.comm());
}

/// Of each body, above 0 if a side across direction d hides part of it. Collective.
std::vector<double> reach_sides(const Grid& grid, const BodyShapes& shapes, int bodies, int d) {
  std::vector<double> reaches(bodies);
  for (const int side : {lower_side, upper_side}) {
    if (!grid.at_boundary(d, side)) continue;
    const int last = side == lower_side ? 0 : grid.owned().end[d] - 1;
    for_each_cell(grid.owned().with(d, last, last + 1), [&](const Index& cell) {
      Vector place = grid.centre(cell);
      place[d] = (side == lower_side ? grid.mesh().lower : grid.mesh().upper)[d];
      for (int body = 0; body < bodies; ++body) {
        if (reaches[body] == 0 && shapes[body].contains(shapes.into_domain(place)))
          reaches[body] = 1;
      }
    });
  }
  sum_over_ranks(grid, reaches);
  return reaches;
}

}  // namespace

// The contacts of a body must close its wall. With w the area of the walls beside a contact, the
// contact has the area vector w (phi_a - phi_b), and the phi follow from Kirchhoff's law. A body
// that a side cuts need not be closed, and has phi = 0.
Contacts::Contacts(const Grid& grid, const BodyShapes& shapes, const Band& band, int bodies) {
  if (bodies < 2) return;
  const auto n = static_cast<std::size_t>(bodies);
  std::vector<double> beside(n * n);
  std::vector<double> open(n * max_dimensions);
  for (int k = 0; k < band.own_walls; ++k) {
    const BandWall& wall = band.walls[k];
    for (int d = 0; d < max_dimensions; ++d) open[d * n + wall.body] -= wall.push[d];
    std::set<int> others;
    for (const Link& link : band.links_of(wall.volume)) {
      for (const int volume : {wall.volume, link.other}) {
        for (const BandWall& near : band.volumes[volume].walls.of(band.walls))
          others.insert(near.body);
      }
    }
    others.erase(wall.body);
    for (const int other : others) {
      samples_.push_back({k, {wall.body, other}, {}});
      beside[wall.body * n + other] += wall.area;
      beside[other * n + wall.body] += wall.area;
    }
  }
  sum_over_ranks(grid, beside);
  sum_over_ranks(grid, open);
  if (std::ranges::max(beside) == 0) return;

  for (int d = 0; d < grid.dimensions(); ++d) {
    const std::vector<double> is_cut = reach_sides(grid, shapes, bodies, d);
    DenseMatrix A(n, std::vector<double>(n));
    std::vector<double> b(n);
    // A group that no side cuts has one equation too many, so a trace of each phi is added.
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j < n && is_cut[i] == 0; ++j) {
        A[i][i] += (1 + 1e-14) * beside[i * n + j];
        if (is_cut[j] == 0) A[i][j] -= beside[i * n + j];
      }
      b[i] = A[i][i] > 0 ? open[d * n + i] : 0;
      if (A[i][i] == 0) A[i][i] = 1;
    }
    const std::vector<double> phi = solve_dense(A, b);
    for (auto& [wall, pair, push] : samples_)
      push[d] = band.walls[wall].area * (phi[pair[0]] - phi[pair[1]]);
  }
}

void Contacts::add_forces(std::span<const double> pressures, std::span<Vector> forces) const {
  for (const auto& [wall, bodies, push] : samples_) {
    forces[bodies[0]] = forces[bodies[0]] + pressures[wall] * push;
    forces[bodies[1]] = forces[bodies[1]] - pressures[wall] * push;
  }
}

}  // namespace machstem
