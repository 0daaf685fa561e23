#include "machstem/schemes/central/bounds/bounds_limiter.hpp"

#include <algorithm>
#include <utility>

#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/problem/overlap.hpp"
#include "machstem/schemes/cell_flags.hpp"

namespace machstem {
namespace {

/// Boxes that hold just these packs, which are in memory order. The larger a box, the fewer donors
/// each of its cells costs.
std::vector<Box> joined(const std::vector<Index>& packs) {
  std::vector<Box> boxes(packs.size());
  std::ranges::transform(packs, boxes.begin(), pack_at);
  for (int d = 0; d < max_dimensions; ++d) {
    const auto section = [d](const Box& box) {
      const Box flat = box.with(d, 0, 0);
      return std::pair(flat.begin, flat.end);
    };
    if (d > 0)
      std::ranges::sort(boxes, {},
                        [&](const Box& box) { return std::pair(section(box), box.begin[d]); });
    std::size_t count = 0;
    for (const Box& box : boxes) {
      if (count > 0 && boxes[count - 1].end[d] == box.begin[d] &&
          section(boxes[count - 1]) == section(box)) {
        boxes[count - 1].end[d] = box.end[d];
      } else {
        boxes[count++] = box;
      }
    }
    boxes.resize(count);
  }
  return boxes;
}

}  // namespace

BoundsLimiter::BoundsLimiter(const CentralContext& context, SideFaces& sides)
    : problem_(context.problem),
      grid_(problem_.grid()),
      law_(problem_.law()),
      sides_(sides),
      active_(context.positivity),
      has_source_(context.balance.has_source()),
      projection_(context, sides),
      states_(law_),
      bounds_(law_, context.tuning),
      low_with_source_(context.spare.part({0, law_.components()})),
      theta_(context.spare.part({law_.components(), 1})),
      limited_(grid_),
      first_order_(grid_) {}

// After the first round, only cells with a limited donor have changed.
void BoundsLimiter::check_row(const Donors& donors, Field& to, const Index& first, int n) {
  const Staggering on = to.staggering();
  const Bodies* bodies = problem_.bodies();
  const bool inadmissible = law_.replace_inadmissible(to.at(first), to.at(first), n);
  const DonorFlags troubled(round_ == 0 ? donors.subcells.troubled().any : limited_, on, first,
                            law_.dimensions());
  const DonorFlags contact(donors.subcells.fronts.contacts, on, first, law_.dimensions());
  const DonorFlags cross_flow(donors.subcells.cross_flow, on, first, law_.dimensions());
  const auto near_trouble = [&](int i) -> LaneBits {
    const LaneBits solid =
        bodies != nullptr ? bodies->cells().dead(on).at(first)[i / pack_width] : 0;
    return troubled.any(i) & ~solid;
  };
  states_.for_each_pack(
      donors.averages, to, first, n, [&](int i) { return inadmissible || near_trouble(i) != 0; },
      [&](int i) {
        const Index pack = shifted(first, 0, i);
        const LocalBounds::Cells cells{states_, contact.any(i), cross_flow.any(i), round_ == 0};
        const Mask suspect = bounds_.suspects(cells, mask_of(near_trouble(i)));
        if (!any(suspect)) return;
        LaneBits bits = bits_of(suspect && lanes_within(grid_.owned(on), pack));
        if (round_ > 0) bits &= ~DonorFlags(first_order_, on, pack, law_.dimensions()).all(0);
        if (bits != 0) suspects_.push_back({pack, bits, cells});
      });
}

void BoundsLimiter::project_and_check(const Donors& donors, const Box& box, Field& to) {
  const auto finish_row = [&](const Index& first, int n) {
    if (const Bodies* bodies = problem_.bodies()) bodies->blank_row(to, first, n);
    if (active_) check_row(donors, to, first, n);
  };
  projection_.project(donors, box, to, std::ref(finish_row));
}

void BoundsLimiter::prepare_first_order(const Donors& donors) {
  if (std::exchange(prepared_, true)) return;
  limited_.clear();
  first_order_.clear();
  if (has_source_) {
    const Box box = donor_cells(grid_, donors.averages.staggering());
    for_each_row(box, [&](const Index& first) {
      projection_.add_first_order_source(donors, first, low_with_source_.at(first), box.size(0));
    });
    low_with_source_.move_to(donors.averages.staggering());
    problem_.reflect_at_walls(low_with_source_, donors.time);
  }
  sides_.prepare_first_order(first_order(donors), projection_);
}

BoundsLimiter::Donors BoundsLimiter::first_order(const Donors& donors) const {
  return {
      donors.averages, donors.reconstructed, has_source_ ? low_with_source_ : donors.reconstructed,
      donors.subcells, donors.time,          donors.dt};
}

void BoundsLimiter::choose_theta(const Donors& donors, const Field& to) {
  Field& low_cells = donors.subcells.midpoint;
  for (const auto& [pack, bits, cells] : suspects_) {
    prepare_first_order(donors);
    projection_.project_first_order(first_order(donors), pack_at(pack), low_cells);
    states_.convert(donors.averages, to, pack, pack_width);
    Pack theta = bounds_.least_theta(cells, to.at(pack), low_cells.at(pack));
    if (round_ > 0) theta = select(theta > Pack(0.0), Pack(1.0), Pack(0.0));
    const Mask limit = mask_of(bits) && theta > Pack(0.0);
    if (!any(limit)) continue;
    store(theta_.at(pack)[0], select(limit, theta, Pack(0.0)));
    flagged_.push_back(pack);
  }
  suspects_.clear();
}

void BoundsLimiter::project(const Donors& donors, Field& with_source, Field& to) {
  const PhaseScope phase(Phase::update);
  round_ = 0;
  prepared_ = false;
  with_source_ = &with_source;
  if (active_) theta_.clear();
  for (Field* field : {&to, &donors.subcells.midpoint, &theta_})
    field->move_to(other(donors.averages.staggering()));
  if (const Bodies* bodies = problem_.bodies()) bodies->blank_hollows(to);
  sweep_round_hollows(problem_, grid_.owned(to.staggering()),
                      [&](const Box& box) { project_and_check(donors, box, to); });
  const PhaseScope limiting(Phase::limit);
  choose_theta(donors, to);
}

void BoundsLimiter::add_overlapping_packs(const Index& pack, LaneBits lanes, Staggering staggering,
                                          const Box& within, std::vector<Index>& packs) const {
  const Box cells = pack_at(pack).with(0, pack[0] + std::countr_zero(lanes),
                                       pack[0] + static_cast<int>(std::bit_width(lanes)));
  Box box = overlapping_cells(cells, staggering, law_.dimensions());
  for (int d = 0; d < law_.dimensions(); ++d) {
    box = box.with(d, std::max(box.begin[d], within.begin[d]), std::min(box.end[d], within.end[d]));
  }
  if (box.size(0) <= 0) return;
  for_each_pack(box, [&](const Index& first) { packs.push_back(first); });
}

/// Returns the lanes that changed. A limited cell counts as troubled, and so has no explicit mixed
/// moments.
LaneBits BoundsLimiter::blend_donors(const Donors& donors, const Index& pack) {
  const Staggering staggering = donors.averages.staggering();
  Pack theta(0.0);
  for_each_cell(overlapping_cells({pack, {pack[0] + 1, pack[1] + 1, pack[2] + 1}}, staggering,
                                  law_.dimensions()),
                [&](const Index& cell) { theta = max(theta, load(theta_.at(cell)[0])); });
  theta = select(lanes_within(donor_cells(grid_, staggering), pack), theta, Pack(0.0));
  const LaneBits changed = bits_of(theta > Pack(0.0));
  if (changed == 0) return changed;

  prepare_first_order(donors);
  const int count = law_.components();
  const auto blend_toward = [&](ConstRows low, Rows high) {
    for (int c = 0; c < count; ++c) {
      store(high[c],
            toward(low.data != nullptr ? load(low[c]) : Pack(0.0), load(high[c]), 1.0 - theta));
    }
  };
  const ConstRows low_moments = projection_.first_order_moments(donors, pack, pack_width);
  Subcells& subcells = donors.subcells;
  for (unsigned set = 1; set < subcells.moments.size(); ++set) {
    if (!subcells.stores(set)) continue;
    blend_toward(
        std::has_single_bit(set) ? low_moments.from(std::countr_zero(set) * count) : ConstRows{},
        subcells.moments[set].at(pack));
  }
  if (has_source_) blend_toward(low_with_source_.at(pack), with_source_->at(pack));
  *subcells.troubled().any.at(pack) |= changed;
  *first_order_.at(pack) |= bits_of(theta >= Pack(1.0));
  return changed;
}

Counters BoundsLimiter::limit(const Donors& donors, Field& to) {
  Counters counters;
  if (!active_) return counters;
  const PhaseScope phase(Phase::limit);
  const Staggering old_grid = donors.averages.staggering();
  // Donors among the ghosts are limited too, from the same numbers as on the rank that owns them.
  exchange_flags(grid_, theta_);
  list_ghost_packs(grid_, theta_, 1, 1, flagged_);

  donor_packs_.clear();
  for (const Index& pack : flagged_) {
    add_overlapping_packs(pack, bits_of(load(theta_.at(pack)[0]) > Pack(0.0)), to.staggering(),
                          donor_cells(grid_, old_grid), donor_packs_);
  }
  sort_in_memory_order(donor_packs_);
  stale_packs_.clear();
  for (const Index& pack : donor_packs_) {
    const LaneBits changed = blend_donors(donors, pack);
    if (changed == 0) continue;
    const Bodies* bodies = problem_.bodies();
    const LaneBits discarded = bodies != nullptr ? *bodies->cells().covered(old_grid).at(pack) : 0;
    const LaneBits first_time =
        changed & ~discarded & ~std::exchange(*limited_.at(pack), *limited_.at(pack) | changed);
    counters.limited +=
        count_lanes(mask_of(first_time) && lanes_within(grid_.owned(old_grid), pack));
    add_overlapping_packs(pack, changed, old_grid, grid_.owned(to.staggering()), stale_packs_);
  }
  for (const Index& pack : flagged_) store(theta_.at(pack)[0], 0.0);
  flagged_.clear();

  ++round_;
  sort_in_memory_order(stale_packs_);
  for (const Box& box : joined(stale_packs_))
    project_and_check(
        donors,
        box.with(0, box.begin[0], std::min(box.end[0], grid_.owned(to.staggering()).end[0])), to);
  choose_theta(donors, to);
  counters.pending = std::ssize(flagged_);
  return counters;
}

}  // namespace machstem
