// The part of BoundarySlab that describes the grid lines which end on its side.
#include <algorithm>
#include <cmath>

#include "machstem/problem/sides/boundary_slab.hpp"

namespace machstem {

bool BoundarySlab::goes_by_lines(const Patch& patch) const {
  const bool copies = patch.kind == BoundaryKind::wall || patch.kind == BoundaryKind::outflow;
  return patch.kind > BoundaryKind::state || (copies && gravity_);
}

// A Riemann flux would upset an equilibrium, whose ghosts continue the flow anyway.
BoundaryLine::Face BoundarySlab::face_of(const Patch& patch) const {
  using enum BoundaryLine::Face;
  if (patch.kind == BoundaryKind::wall || patch.kind == BoundaryKind::no_slip)
    return is_mirror(patch) ? plain : closed;
  if (equilibrium_ != nullptr || patch.kind < BoundaryKind::state) return plain;
  return patch.kind == BoundaryKind::state && patch.flow->varies_along(direction_) ? plain : open;
}

bool BoundarySlab::has_face(BoundaryLine::Face face) const {
  return std::ranges::any_of(patches_, [&](const Patch& patch) { return face_of(patch) == face; });
}

BoundaryLine BoundarySlab::line_at(const Index& last, Staggering staggering, double time) const {
  const Vector place = on_side(grid_.centre(last, staggering));
  const Patch& patch = *patch_at(place, time);
  BoundaryLine line{last, patch.kind, face_of(patch), goes_by_lines(patch)};
  if (!line.fills_ghosts) return line;
  if (patch.own_flow) line.given = patch.own_flow->primitive(place, time);
  if (patch.temperature) patch.temperature->evaluate(place, time, {}, {&line.temperature, 1});
  if (gravity_) gravity_->evaluate(place, time, {}, {&line.gravity, 1});
  if (side_ == lower_side) line.gravity = -line.gravity;
  if (equilibrium_ != nullptr) {
    const Values w = equilibrium_->flow().conserved(place, 0);
    line.equilibrium_density = w[*law_.variables().density];
    line.equilibrium_energy = w[*law_.variables().energy];
  }
  return line;
}

std::span<const BoundaryLine> BoundarySlab::lines(Staggering staggering, double time) {
  if (!depends_on_time_) time = 0;
  Lines& kept = lines_[static_cast<int>(staggering)];
  if (kept.time == time) return kept.lines;
  const bool only_formulas_move = !fills_by_lines_ && !patches_move_;
  if (kept.time && only_formulas_move) return kept.lines;
  kept.time = time;
  kept.lines.clear();
  const int last = last_inside(staggering);
  for_each_cell(cells(staggering).with(direction_, last, last + 1),
                [&](const Index& cell) { kept.lines.push_back(line_at(cell, staggering, time)); });
  return kept.lines;
}

const BoundaryLine& BoundarySlab::line_through(const Index& cell, double time,
                                               Staggering staggering) {
  const Box box = cells(staggering);
  int offset = 0;
  for (int d = max_dimensions - 1; d >= 0; --d) {
    if (d != direction_) offset = offset * box.size(d) + cell[d] - box.begin[d];
  }
  return lines(staggering, time)[offset];
}

// Every line solve asks, so the lines that are kept answer where they can.
bool BoundarySlab::mirrors_at(const Site& site) {
  const Staggering staggering = site.faces == 0 ? Staggering::primal : Staggering::staggered;
  const int along = site.first[direction_];
  if (fills_by_lines_ ||
      !contains(cells(staggering).with(direction_, along, along + 1), site.first))
    return is_mirror(*patch_at(grid_.place(site), site.time));
  return line_through(site.first, site.time, staggering).kind == BoundaryKind::wall;
}

void BoundarySlab::fill_lines(Field& u, Unknowns unknowns, double time, GhostCells which) {
  const Box unshared = unshared_cells(u.staggering());
  for (const BoundaryLine& line : lines(u.staggering(), time)) {
    if (!line.fills_ghosts ||
        (which == GhostCells::shared_corners && contains(unshared, line.last)))
      continue;
    line_ghosts_.fill(u, unknowns, line);
  }
}

void BoundarySlab::add_line_inflow(Staggering staggering, double time, Inflow& inflow) {
  const Variables& variables = law_.variables();
  for (const BoundaryLine& line : lines(staggering, time)) {
    if (line.kind != BoundaryKind::far_field && line.kind != BoundaryKind::reservoir) continue;
    const Values& w = line.given;
    const double c = law_.gas()->value(Gas::Property::sound_speed, w.data());
    for (int d = 0; d < grid_.dimensions(); ++d)
      inflow.speed[d] = std::max(inflow.speed[d], std::abs(w[variables.normal[d]]) + c);
    for (int k = variables.first_tracer(); k < variables.count(); ++k)
      inflow.tracers.include(k, w[k]);
  }
}

// An exact solution holds inside too, so the grid's own step resolves it.
void BoundarySlab::add_signals(double time, std::span<Signal> signals) {
  if (!depends_on_time_) return;
  const int count = law_.components();
  const Box owned = grid_.owned();
  const int ghost = last_inside(Staggering::primal) + (side_ == lower_side ? -1 : 1);
  const Box layer = owned.with(direction_, ghost, ghost + 1);
  const Sample& now = sample(Staggering::primal, Unknowns::points, time);
  for (const Run& run : now.runs) {
    const int begin = std::max(0, layer.begin[0] - run.first[0]);
    const int end = std::min(run.length, layer.end[0] - run.first[0]);
    if (begin >= end || !contains(layer, shifted(run.first, 0, begin))) continue;
    signals[count].add(static_cast<double>((end - begin) * (run.patch - patches_.data())));
    if (run.patch->flow == nullptr || run.patch->kind == BoundaryKind::exact) continue;
    for (int c = 0; c < count; ++c) {
      for (int i = begin; i < end; ++i) signals[c].add(now.values[c][run.offset + i]);
    }
  }
  if (!fills_by_lines_) return;
  for (const BoundaryLine& line : lines(Staggering::primal, time)) {
    if (!contains(owned, line.last)) continue;
    for (int c = 0; c < count; ++c) signals[c].add(line.given[c]);
    signals[count + 1].add(line.temperature);
  }
}

}  // namespace machstem
