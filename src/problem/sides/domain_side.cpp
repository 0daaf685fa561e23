#include "machstem/problem/sides/domain_side.hpp"

#include "machstem/formulas/tokens.hpp"

namespace machstem {

DomainSide::DomainSide(const SideContext& context, int d, int side)
    : SideContext(context), direction(d), outward(side == lower_side ? -1 : 1), along(d == 0) {
  const Formulas& g = spec.source.gravity;
  if (spec.equations.law.is_gas() && !g.empty() && plain_number(g[d].text) != 0)
    lines_change_ = gravity.emplace(spec.scope, Formulas{g[d]}).uses("t");
  for (const BoundaryPatch& patch : spec.boundary[d][side]) {
    if (patch.where)
      patches_move_ |= where_.emplace_back(spec.scope, Formulas{*patch.where}).uses("t");
    auto& kind = kinds_.emplace_back(make_gas_side(*this, patch));
    if (!kind) kind = make_copied_side(*this, patch);
    if (!kind) kind = make_seam(*this);
    lines_change_ |= patches_move_ || (kind->depends_on_time && kind->flow == nullptr);
    depends_on_time |= lines_change_ || kind->depends_on_time;
  }
}

Box DomainSide::last_cells(Staggering staggering) const {
  const Box owned = grid.owned(staggering);
  const int last = outward < 0 ? 0 : owned.end[direction] - 1;
  return owned.grown(ghost_layers, grid.dimensions()).with(direction, last, last + 1);
}

Box DomainSide::ghosts(const Box& last, int layers) const {
  const int first = outward < 0 ? last.begin[direction] - layers : last.end[direction];
  return last.with(direction, first, first + layers);
}

Vector DomainSide::on_side(Vector place) const {
  place[direction] = (outward < 0 ? grid.mesh().lower : grid.mesh().upper)[direction];
  return place;
}

Box DomainSide::reach_of(const SideKind& kind, Staggering staggering) {
  const Box all = last_cells(staggering);
  if (patches_move_) return all;
  Box reach{all.end, all.begin};
  for (const Strip& strip : strips(staggering, 0)) {
    for (int d = 0; strip.kind == &kind && d < max_dimensions; ++d)
      reach = reach.with(d, std::min(reach.begin[d], strip.last.begin[d] - 1),
                         std::max(reach.end[d], strip.last.end[d] + 1));
  }
  return overlap(reach, all);
}

SideKind& DomainSide::kind_at(const Vector& place, double time) const {
  for (std::size_t k = 0; k < where_.size(); ++k) {
    double holds = 0;
    where_[k].evaluate(on_side(place), time, {}, {&holds, 1});
    if (holds != 0) return *kinds_[k];
  }
  return *kinds_.back();
}

std::span<const Strip> DomainSide::strips(Staggering staggering, double time) {
  std::vector<Strip>& strips = kept_[static_cast<int>(staggering)].strips;
  if (strips.empty() || (patches_move_ && strips.front().time != time)) {
    strips.clear();
    const Box all = last_cells(staggering);
    for_each_cell(all, [&](const Index& cell) {
      SideKind* kind = &kind_at(grid.centre(cell, staggering), time);
      if (cell[along] == all.begin[along] || kind != strips.back().kind)
        strips.push_back({kind, Box::of(cell), staggering, time});
      strips.back().last.end[along] = cell[along] + 1;
    });
  }
  for (Strip& strip : strips) strip.time = time;
  return strips;
}

std::span<const BoundaryLine> DomainSide::lines(Staggering staggering, double time) {
  Kept& kept = kept_[static_cast<int>(staggering)];
  if (!kept.lines.empty() && (!lines_change_ || kept.time_of_lines == time)) return kept.lines;
  kept.time_of_lines = time;
  kept.lines.clear();
  for_each_cell(last_cells(staggering), [&](const Index& cell) {
    const Vector place = on_side(grid.centre(cell, staggering));
    const SideKind& kind = kind_at(place, time);
    kept.lines.emplace_back(kind.line).last = cell;
    kind.describe(place, time, kept.lines.back());
  });
  return kept.lines;
}

std::span<const BoundaryLine> DomainSide::lines(const Strip& strip) {
  return lines(strip.staggering, strip.time)
      .subspan(place_in(last_cells(strip.staggering), strip.last.begin), strip.last.count());
}

// Every line solve asks, so the lines that are kept answer where they can.
bool DomainSide::mirrors_at(const Site& site) {
  if (where_.empty()) return kinds_.front()->line.is_mirror();
  const Staggering staggering = site.faces == 0 ? Staggering::primal : Staggering::staggered;
  const Box all = last_cells(staggering);
  Index last = site.first;
  last[direction] = all.begin[direction];
  if (!contains(all, last)) return kind_at(grid.place(site), site.time).line.is_mirror();
  return lines(staggering, site.time)[place_in(all, last)].is_mirror();
}

void DomainSide::add_signals(double time, std::span<Signal> signals) {
  if (!depends_on_time) return;
  for (Strip strip : strips(Staggering::primal, time)) {
    strip.last = overlap(strip.last, grid.owned());
    if (strip.last.count() == 0) continue;
    strip.kind->add_signals(strip, signals);
    const auto patch = std::ranges::find(kinds_, strip.kind, [](auto& kind) { return kind.get(); });
    signals.back().add(static_cast<double>(strip.last.count() * (patch - kinds_.begin())));
  }
}

}  // namespace machstem
