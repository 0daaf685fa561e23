#include "machstem/problem/sides/boundary.hpp"

#include "machstem/core/phase.hpp"

namespace machstem {

Boundaries::Boundaries(const SideContext& context) : grid_(context.grid), law_(context.law) {
  for (int d = 0; d < grid_.dimensions(); ++d) {
    if (grid_.line(d).periodic) continue;
    for (const int side : {lower_side, upper_side}) {
      sides_[d][side] = std::make_unique<DomainSide>(context, d, side);
      depend_on_time_ |= sides_[d][side]->depends_on_time;
      if (grid_.at_boundary(d, side)) own_.push_back(sides_[d][side].get());
    }
    // Across so few cells a wall's mirror image includes the ghosts of the opposite side.
    if (grid_.mesh().cells[d] < ghost_layers) passes_ = ghost_layers;
  }
  // Walls go last and so own the corners, and plain mirrors last of all: nothing may break their
  // symmetry, not even a wall that moves toward them.
  std::ranges::stable_sort(own_, {}, [](const DomainSide* side) {
    if (side->has(&BoundaryLine::is_closed)) return 1;
    return side->has(&BoundaryLine::is_mirror) ? 2 : 0;
  });
}

/// The block, and its ghosts outside the domain.
Box Boundaries::unshared_cells(Staggering staggering) const {
  Box unshared = grid_.owned(staggering);
  for (const DomainSide* side : own_)
    (side->outward < 0 ? unshared.begin : unshared.end)[side->direction] +=
        side->outward * ghost_layers;
  return unshared;
}

void Boundaries::fill(Field& u, Unknowns unknowns, double time, GhostCells which) {
  const PhaseScope phase(Phase::boundary);
  const bool staggered = u.staggering() == Staggering::staggered;
  // Before any side copies those cells, so that it does not matter whether the exchange came first.
  for (DomainSide* side : own_) {
    if (!staggered || which != GhostCells::all) break;
    for (const Strip& strip : side->strips(u.staggering(), time)) strip.kind->hold(strip, u);
  }
  const auto fill_part = [&](Strip strip, const Box& last) {
    strip.last = last;
    if (staggered) strip.kind->hold(strip, u);
    strip.kind->fill(strip, u, unknowns);
  };
  const Box unshared = unshared_cells(u.staggering());
  for (int pass = 0; pass < (which == GhostCells::behind_mirrors ? 1 : passes_); ++pass) {
    for (DomainSide* side : own_) {
      for (const Strip& strip : side->strips(u.staggering(), time)) {
        if (which == GhostCells::behind_mirrors && !strip.kind->line.is_mirror()) continue;
        const Box done = overlap(strip.last, unshared);
        if (which != GhostCells::shared_corners || done.count() == 0) {
          fill_part(strip, strip.last);
          continue;
        }
        const int d = side->along;
        fill_part(strip, done.with(d, strip.last.begin[d], done.begin[d]));
        fill_part(strip, done.with(d, done.end[d], strip.last.end[d]));
      }
    }
  }
}

const Flow* Boundaries::flow_at(const Vector& place, double time) const {
  const Mesh& mesh = grid_.mesh();
  for (int d = 0; d < mesh.dimensions; ++d) {
    const bool below = place[d] < mesh.lower[d];
    if (mesh.periodic[d] || !(below || place[d] > mesh.upper[d])) continue;
    if (const Flow* flow = side(d, below ? lower_side : upper_side).kind_at(place, time).flow)
      return flow;
  }
  return nullptr;
}

std::span<const BoundaryLine> Boundaries::lines(int direction, int side, Staggering staggering,
                                                double time) {
  if (!grid_.at_boundary(direction, side)) return {};
  return sides_[direction][side]->lines(staggering, time);
}

void Boundaries::close_faces(const Site& site, int direction, Rows flux, int n) {
  for (const int end : {lower_side, upper_side}) {
    const int offset =
        (end == lower_side ? 0 : grid_.owned().end[direction]) - site.first[direction];
    if (offset < 0 || offset >= (direction == 0 ? n : 1) || !grid_.at_boundary(direction, end) ||
        !has(direction, end, &BoundaryLine::is_closed))
      continue;
    const Box last = side(direction, end).last_cells(Staggering::primal);
    const BoundaryLine* line =
        &lines(direction, end, Staggering::primal,
               site.time)[place_in(last, shifted(site.first, direction, offset - end))];
    for (int i = offset; i < (direction == 0 ? offset + 1 : n); ++i, ++line) {
      for (int c = 0; line->is_closed() && c < law_.components(); ++c) {
        if (c != law_.variables().normal[direction]) flux[c][i] = 0;
      }
    }
  }
}

void Boundaries::add_signals(double time, std::span<Signal> signals) {
  const std::size_t count = signals_per_side();
  for (DomainSide* side : own_) {
    const int number = 2 * side->direction + (side->outward < 0 ? lower_side : upper_side);
    side->add_signals(time, signals.subspan(number * count, count));
  }
}

Inflow Boundaries::inflow(Staggering staggering, double time) {
  const PhaseScope phase(Phase::boundary);
  Inflow inflow;
  for (DomainSide* side : own_) {
    for (const Strip& strip : side->strips(staggering, time)) strip.kind->add_inflow(strip, inflow);
  }
  return inflow;
}

std::string Boundaries::fault(double time) {
  for (DomainSide* side : own_) {
    for (const Strip& strip : side->strips(Staggering::primal, time)) {
      if (std::string message = strip.kind->fault(strip); !message.empty()) return message;
    }
  }
  return {};
}

}  // namespace machstem
