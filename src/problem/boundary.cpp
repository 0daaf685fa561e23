#include "machstem/problem/boundary.hpp"

#include <algorithm>

#include "machstem/core/phase.hpp"
#include "machstem/problem/boundary_slab.hpp"

namespace machstem {

Boundaries::Boundaries(const Case& spec, const Grid& grid, const Law& law, const Flow* initial,
                       const Flow* exact)
    : mesh_(grid.mesh()), inflow_layers_(spec.steady.wanted ? 2 : 1) {
  const auto compile = [&](const BoundaryPatch& given) {
    BoundarySlab::Patch patch{given.kind, {}, nullptr, nullptr};
    if (given.where) patch.where.emplace(spec.scope, Formulas{*given.where});
    if (given.kind == BoundaryKind::initial) patch.flow = initial;
    if (given.kind == BoundaryKind::exact) patch.flow = exact;
    if (given.kind == BoundaryKind::state) {
      patch.own_flow = std::make_unique<Flow>(FlowSpec{given.state, {}}, spec, law);
      patch.flow = patch.own_flow.get();
    }
    return patch;
  };
  for (int d = 0; d < grid.dimensions(); ++d) {
    for (const int side : {lower_side, upper_side}) {
      if (mesh_.periodic[d]) continue;
      std::vector<BoundarySlab::Patch> patches;
      for (const BoundaryPatch& given : spec.boundary[d][side]) patches.push_back(compile(given));
      sides_[d][side] = std::make_unique<BoundarySlab>(grid, law, d, side, std::move(patches));
      if (grid.at_boundary(d, side)) slabs_.push_back(sides_[d][side].get());
      // Across so few cells a wall's mirror image includes the ghosts of the opposite side.
      if (spec.mesh.cells[d] < ghost_layers) passes_ = ghost_layers;
    }
  }
  // Walls go last and so own the corners: nothing may break their mirror symmetry.
  std::stable_partition(slabs_.begin(), slabs_.end(),
                        [](const auto& slab) { return !slab->has_wall(); });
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

BoundaryKind Boundaries::kind_at(const Vector& place, double time, int direction, int side) const {
  return sides_[direction][side]->patch_at(place, time)->kind;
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
