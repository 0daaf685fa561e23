#include "machstem/problem/sides/boundary.hpp"

#include <algorithm>

#include "machstem/core/phase.hpp"
#include "machstem/problem/sides/boundary_slab.hpp"

namespace machstem {

Boundaries::Boundaries(const Case& spec, const Grid& grid, const Law& law, const Flow* initial,
                       const Flow* exact, const Equilibrium* equilibrium)
    : grid_(grid), law_(law), mesh_(grid.mesh()), inflow_layers_(spec.steady.wanted ? 2 : 1) {
  const auto compile = [&](const BoundaryPatch& given) {
    BoundarySlab::Patch patch{given.kind, {}, nullptr, nullptr};
    if (given.where) patch.where.emplace(spec.scope, Formulas{*given.where});
    if (given.kind == BoundaryKind::initial) patch.flow = initial;
    if (given.kind == BoundaryKind::exact) patch.flow = exact;
    if (!given.state.empty())
      patch.own_flow = std::make_unique<Flow>(FlowSpec{given.state, {}}, spec, law);
    if (given.kind == BoundaryKind::state) patch.flow = patch.own_flow.get();
    if (given.temperature) patch.temperature.emplace(spec.scope, Formulas{*given.temperature});
    return patch;
  };
  for (int d = 0; d < grid.dimensions(); ++d) {
    for (const int side : {lower_side, upper_side}) {
      if (mesh_.periodic[d]) continue;
      std::vector<BoundarySlab::Patch> patches;
      for (const BoundaryPatch& given : spec.boundary[d][side]) patches.push_back(compile(given));
      sides_[d][side] =
          std::make_unique<BoundarySlab>(spec, grid, law, d, side, std::move(patches), equilibrium);
      if (grid.at_boundary(d, side)) slabs_.push_back(sides_[d][side].get());
      // Across so few cells a wall's mirror image includes the ghosts of the opposite side.
      if (spec.mesh.cells[d] < ghost_layers) passes_ = ghost_layers;
    }
  }
  // Walls go last and so own the corners, and plain mirrors last of all: nothing may break their
  // symmetry, not even a wall that moves toward them.
  std::ranges::stable_sort(slabs_, {}, [](const auto& slab) {
    return std::pair(slab->has_wall(),
                     slab->has_wall() && !slab->has_face(BoundaryLine::Face::closed));
  });
}

Boundaries::~Boundaries() = default;

void Boundaries::fill(Field& u, Unknowns unknowns, double time, GhostCells which) {
  const PhaseScope phase(Phase::boundary);
  // Before any side copies those cells, so that it does not matter whether the exchange came first.
  const bool stops_flow = u.staggering() == Staggering::staggered && which == GhostCells::all;
  for (const auto& slab : slabs_) {
    if (stops_flow && slab->has_wall()) slab->stop_flow_through_walls(u, time);
  }
  for (int pass = 0; pass < passes_; ++pass) {
    for (const auto& slab : slabs_) slab->fill(u, unknowns, time, which);
  }
}

void Boundaries::reflect_at_walls(Field& u, double time) {
  const PhaseScope phase(Phase::boundary);
  for (const auto& slab : slabs_) {
    if (slab->has_wall()) slab->fill(u, Unknowns::points, time, GhostCells::behind_walls);
  }
}

const Flow* Boundaries::flow_at(const Vector& place, double time) const {
  for (int d = 0; d < mesh_.dimensions; ++d) {
    const bool below = place[d] < mesh_.lower[d];
    if (mesh_.periodic[d] || !(below || place[d] > mesh_.upper[d])) continue;
    const Flow* flow = sides_[d][below ? lower_side : upper_side]->patch_at(place, time)->flow;
    if (flow != nullptr) return flow;
  }
  return nullptr;
}

bool Boundaries::mirrors_at(const Site& site, int direction, int side) const {
  return sides_[direction][side]->mirrors_at(site);
}

bool Boundaries::is_mirror(int direction, int side) const {
  const BoundarySlab& slab = *sides_[direction][side];
  return std::ranges::all_of(slab.patches(),
                             [&](const auto& part) { return slab.is_mirror(part); });
}

bool Boundaries::has_mirror(int direction, int side) const {
  const BoundarySlab& slab = *sides_[direction][side];
  return std::ranges::any_of(slab.patches(),
                             [&](const auto& part) { return slab.is_mirror(part); });
}

bool Boundaries::has_face(int direction, int side, BoundaryLine::Face face) const {
  return sides_[direction][side] && sides_[direction][side]->has_face(face);
}

std::span<const BoundaryLine> Boundaries::lines(int direction, int side, Staggering staggering,
                                                double time) {
  if (!sides_[direction][side] || !grid_.at_boundary(direction, side)) return {};
  return sides_[direction][side]->lines(staggering, time);
}

void Boundaries::close_faces(const Site& site, int direction, Rows flux, int n) {
  for (const int side : {lower_side, upper_side}) {
    const int offset =
        (side == lower_side ? 0 : grid_.owned().end[direction]) - site.first[direction];
    if (offset < 0 || offset >= (direction == 0 ? n : 1)) continue;
    if (!grid_.at_boundary(direction, side) ||
        !has_face(direction, side, BoundaryLine::Face::closed))
      continue;
    for (int i = offset; i < (direction == 0 ? offset + 1 : n); ++i) {
      const BoundaryLine& line =
          sides_[direction][side]->line_through(shifted(site.first, 0, i), site.time);
      for (int c = 0; line.face == BoundaryLine::Face::closed && c < law_.components(); ++c) {
        if (c != law_.variables().normal[direction]) flux[c][i] = 0;
      }
    }
  }
}

bool Boundaries::depend_on_time() const {
  return std::ranges::any_of(sides_, [](const auto& pair) {
    return pair[lower_side] &&
           (pair[lower_side]->depends_on_time() || pair[upper_side]->depends_on_time());
  });
}

void Boundaries::add_signals(double time, std::span<Signal> signals) {
  for (int d = 0; d < mesh_.dimensions; ++d) {
    for (const int side : {lower_side, upper_side}) {
      if (grid_.at_boundary(d, side))
        sides_[d][side]->add_signals(time, signals.subspan((2 * d + side) * signals_per_side()));
    }
  }
}

Inflow Boundaries::inflow(Staggering staggering, double time) {
  const PhaseScope phase(Phase::boundary);
  Inflow inflow;
  for (const auto& slab : slabs_) slab->add_inflow(staggering, time, inflow_layers_, inflow);
  return inflow;
}

std::string Boundaries::fault(double time) {
  for (const auto& slab : slabs_) {
    if (std::string message = slab->fault(time); !message.empty()) return message;
  }
  return {};
}

}  // namespace machstem
