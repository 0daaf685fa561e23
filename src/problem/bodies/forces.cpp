#include "machstem/problem/bodies/forces.hpp"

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

BodyForces::BodyForces(const Case& spec, const Grid& grid, std::vector<Bodies*> parts)
    : spec_(spec), grid_(grid), parts_(std::move(parts)) {
  for (Bodies* part : parts_) {
    for (const Ledge& ledge : part->surface().ledges())
      samples_.push_back({&part->band(), &ledge.values, ledge.body, ledge.push,
                          part->band().volumes[ledge.volume].place});
  }
  if (spec.bodies.size() > 1) close_contacts();
}

template <class Visit>
void BodyForces::for_each_wall(Visit visit) const {
  for (Bodies* part : parts_) {
    const Band& band = part->band();
    for (int k = 0; k < band.own_walls; ++k) {
      if (band.volumes[band.walls[k].volume].counts)
        visit(band, band.walls[k], part->surface().last_measured()[k]);
    }
  }
}

std::vector<BodyForces::Neighbour> BodyForces::walls_beside_contacts() const {
  std::vector<Neighbour> found;
  for_each_wall([&](const Band& band, const BandWall& wall, const WallValues& values) {
    std::set<int> others;
    for (const Link& link : band.links_of(wall.volume)) {
      for (const int volume : {wall.volume, link.other}) {
        for (const BandWall& near : band.volumes[volume].walls.of(band.walls))
          others.insert(near.body);
      }
    }
    others.erase(wall.body);
    for (const int other : others)
      found.push_back({&band, &values, wall.area, {wall.body, other}, band.place_of(wall)});
  });
  return found;
}

// The contacts of a body must close its wall. With w the area of the walls beside a contact, the
// contact has the area vector w (phi_a - phi_b), and the phi follow from Kirchhoff's law. A body
// that a side cuts need not be closed, and has phi = 0.
void BodyForces::close_contacts() {
  const std::size_t n = spec_.bodies.size();
  std::vector<double> beside(n * n);
  std::vector<double> open(n * max_dimensions);
  const auto leave_open = [&](int body, const Vector& push) {
    for (int d = 0; d < max_dimensions; ++d) open[d * n + body] -= push[d];
  };
  for_each_wall([&](const Band&, const BandWall& wall, const WallValues&) {
    leave_open(wall.body, wall.push);
  });
  for (const Sample& ledge : samples_) leave_open(ledge.body, ledge.push);
  const std::vector<Neighbour> neighbours = walls_beside_contacts();
  for (const auto& [band, values, area, pair, place] : neighbours) {
    beside[pair[0] * n + pair[1]] += area;
    beside[pair[1] * n + pair[0]] += area;
  }
  sum_over_ranks(grid_, beside);
  sum_over_ranks(grid_, open);
  if (std::ranges::max(beside) == 0) return;

  for (int d = 0; d < grid_.dimensions(); ++d) {
    const std::vector<double> is_cut =
        reach_sides(grid_, parts_.front()->shapes(), static_cast<int>(n), d);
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
    for (const auto& [band, values, area, pair, place] : neighbours) {
      Vector push{};
      push[d] = area * (phi[pair[0]] - phi[pair[1]]);
      samples_.insert(samples_.end(), {{band, values, pair[0], push, place},
                                       {band, values, pair[1], -1 * push, place}});
    }
  }
}

// Round an axis, only the force along it does not cancel.
std::vector<BodyLoad> BodyForces::own(double ambient,
                                      const std::function<bool(const Band&)>& wanted) const {
  const std::optional<CoefficientsSpec>& reference = spec_.results.coefficients;
  const Vector about = reference ? reference->about : Vector{};
  std::vector<BodyLoad> loads(spec_.bodies.size());
  const auto add = [&](const Sample& sample, const Vector& friction) {
    if (!wanted(*sample.band)) return;
    BodyLoad& load = loads[sample.body];
    const Vector net = (sample.values->p - ambient) * sample.push + friction;
    load = {load.force + sample.values->p * sample.push + friction, load.net_force + net,
            load.moment + cross(sample.place - about, net)};
  };
  for_each_wall([&](const Band& band, const BandWall& wall, const WallValues& values) {
    add({&band, &values, wall.body, wall.push, band.place_of(wall)}, wall.area * values.shear);
  });
  for (const Sample& sample : samples_) add(sample, {});
  for (BodyLoad& load : loads) {
    if (!spec_.mesh.has_radius()) break;
    load.force[grid_.dimensions() - 1] = load.net_force[grid_.dimensions() - 1] = 0;
    load.moment = {};
  }
  return loads;
}

std::vector<BodyLoad> BodyForces::total(double ambient) const {
  std::vector<BodyLoad> loads = own(ambient, [](const Band&) { return true; });
  MPI_Allreduce(MPI_IN_PLACE, loads.data(),
                static_cast<int>(loads.size() * sizeof(BodyLoad) / sizeof(double)), MPI_DOUBLE,
                MPI_SUM, grid_.comm());
  return loads;
}

}  // namespace machstem
