// The unknowns at the cuts of a line, between ranks and between stretches.
#include <petscsys.h>  // counts the messages for -log_view

#include <algorithm>

#include "machstem/compact/segment.hpp"
#include "machstem/compact/thomas.hpp"
#include "machstem/core/dispatch.hpp"
#include "machstem/core/phase.hpp"

namespace machstem {

// Stretches are joined one by one, in lane 0 of packs whose other lanes are ignored. So is the
// whole line that they make.
template <int B>
struct Thomas::Cuts {
  using Column = SmallMatrix<B, 1>;

  const Thomas& work;
  const int index;
  const Batch& batch = work.batches_[index];
  const LineShape& shape = work.shape_;
  const RankLine& line = work.line_;

  static Segment<B> segment(ConstRows stored, int r, int lane) {
    return Segment<B>::read(stored.from(r * Segment<B>::size) + lane);
  }
  [[nodiscard]] Segment<B> stretch(int r, int lane) const {
    return segment(work.stretch_segments_[index], r, lane);
  }
  [[nodiscard]] Rows beyond(int side, int r, int lane) const {
    return batch.x[side == lower_side ? -1 : shape.rows].from(r * B) + lane;
  }

  /// Returns whether either end value depends on the unknown beyond the other end.
  [[nodiscard]] bool join_stretches(int r) const {
    Segment<B> whole = stretch(r, 0);
    for (int lane = 1; lane < Stretches::count; ++lane) whole = joined(whole, stretch(r, lane));
    const bool ends_couple =
        couples(whole.first.from_above, 1) || couples(whole.last.from_below, 1);
    if (!ends_couple)
      whole.first.from_above = whole.last.from_below = SmallMatrix<B, B>::diagonal(0);
    whole.write(work.own_segments_[index].from(r * Segment<B>::size));
    return ends_couple;
  }

  /// From the unknowns beyond the whole line, sets those beyond each stretch.
  void solve_stretches(int r) const {
    std::array<Junction<B>, Stretches::count - 1> cuts;
    EndValue<B> last = stretch(r, 0).last;
    for (int lane = 1; lane < Stretches::count; ++lane) {
      const Segment<B> next = stretch(r, lane);
      cuts[lane - 1] = junction(last, next.first);
      last = with_below(next.last, cuts[lane - 1].below);
    }
    const Column below = Column::read(beyond(lower_side, r, 0));
    Column above = Column::read(beyond(upper_side, r, 0));
    for (int lane = Stretches::count - 1; lane > 0; --lane) {
      above.write_first_lane(beyond(upper_side, r, lane));
      cuts[lane - 1].below.given(below, above).write_first_lane(beyond(lower_side, r, lane));
      above = cuts[lane - 1].above.given(below, above);
    }
    above.write_first_lane(beyond(upper_side, r, 0));
  }

  /// The segment of the rank at `position` on the line, which goes on round or back past its ends.
  [[nodiscard]] Segment<B> segment_at(int position, int r, int lane) const {
    const int round = (position + 2 * line.ranks) % (2 * line.ranks);
    if (shape.turns && round >= line.ranks) {
      const ConstRows stored = work.segment_of(index, 2 * line.ranks - 1 - round, 0);
      return turned(segment(stored, shape.partner_of(r), lane));
    }
    return segment(work.segment_of(index, round % line.ranks, position - line.position), r, lane);
  }

  /// Solves for the unknowns at one end of the block, as the rank across the cut does too.
  [[nodiscard]] Junction<B> solve_cut(int side, int r, int lane) const {
    const int above = line.position + side;
    Segment<B> ring = segment_at(above, r, lane);
    const bool whole_line = line.ranks == 1 ? batch.ends_couple : work.gathered_;
    if (!whole_line) return junction(segment_at(above - 1, r, lane).last, ring.first);
    const int length = line.ranks * (shape.turns ? 2 : 1);
    for (int i = 1; i < length; ++i) ring = joined(ring, segment_at(above + i, r, lane));
    return closed(ring);
  }

  /// Sets the unknown beyond one end, and keeps the block's own value at that end.
  void solve_end(int side, int r) const {
    const bool low = side == lower_side;
    const int lines = shape.stretches.cut() ? 1 : batch.lanes;
    for (int lane = 0; lane < lines; lane += pack_width) {
      const Junction<B> cut = solve_cut(side, r, lane);
      (low ? cut.below : cut.above).constant.write(beyond(side, r, lane));
      (low ? cut.above : cut.below).constant.write(work.ends_[side].from(r * B) + lane);
    }
  }
};

void Thomas::join_stretches(int batch) {
  with_constant<1, largest_block>(shape_.block, [&](auto block) {
    bool ends_couple = false;
    for (int r = 0; r < shape_.all_columns(); ++r)
      ends_couple = Cuts<block()>{*this, batch}.join_stretches(r) || ends_couple;
    batches_[batch].ends_couple = ends_couple;
  });
}

void Thomas::solve_cuts(int batch) {
  with_constant<1, largest_block>(shape_.block, [&](auto block) {
    const Cuts<block()> cuts{*this, batch};
    for (int r = 0; r < shape_.all_columns(); ++r) {
      for (const int side : {lower_side, upper_side}) {
        if (shape_.turns || line_.neighbour(side) != MPI_PROC_NULL) cuts.solve_end(side, r);
      }
      if (shape_.stretches.cut()) cuts.solve_stretches(r);
    }
  });
}

void Thomas::exchange(int first, int batches, LineSolves& solves) {
  if (line_.ranks == 1) return;
  const PhaseScope phase(Phase::exchange);
  first_exchanged_ = first;
  exchanged_ = batches;
  gathered_ = solves.gather_all || line_.narrowest <= shape_.reach;
  const int needed = (gathered_ ? line_.ranks : 2) * batches;
  if (needed > received_capacity_) {
    received_capacity_ = needed;
    received_segments_ = PencilBuffer(
        needed, 0, shape_.all_columns() * segment_components(shape_.block), shape_.lanes);
  }
  const double* own = own_segments_[first].data;
  const int count = batches * static_cast<int>(own_segments_.pencil().step);
  if (gathered_) {
    MPI_Allgather(own, count, MPI_DOUBLE, received_segments_[0].data, count, MPI_DOUBLE,
                  line_.comm);
    return;
  }
  swap_with_neighbours(line_, {own, own},
                       {received_segments_[0].data, received_segments_[batches].data}, count);
  solves.beyond_reach += std::count_if(batches_.begin() + first, batches_.begin() + first + batches,
                                       [](const Batch& batch) { return batch.ends_couple; });
}

ConstRows Thomas::segment_of(int batch, int rank, int offset) const {
  if (line_.ranks == 1 || (!gathered_ && offset == 0)) return own_segments_[batch];
  const int side = offset < 0 ? lower_side : upper_side;
  return received_segments_[(gathered_ ? rank : side) * exchanged_ + batch - first_exchanged_];
}

}  // namespace machstem
