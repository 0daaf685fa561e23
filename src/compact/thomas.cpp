#include "machstem/compact/thomas.hpp"

#include <petscsys.h>  // counts the messages for -log_view

#include <algorithm>
#include <span>

#include "machstem/compact/segment.hpp"
#include "machstem/core/dispatch.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"

namespace machstem {
namespace {

/// With neighbours only, the segments of the rank below, this rank and the rank above.
constexpr int own_slot = 1;

int segment_components(const LineShape& shape) {
  return 4 * shape.all_matrices() * shape.block * shape.block + 2 * shape.unknowns();
}

}  // namespace

// Elimination turns row j into x[j] = y[j] + spike[j] x[-1] - upper[j] x[j+1], with y kept in x.
// If `Paired`, matrix m has column m alone, and the addresses advance evenly from one to the next.
template <int B, bool Paired>
struct Thomas::Kernels {
  using Square = SmallMatrix<B, B>;
  using Column = SmallMatrix<B, 1>;
  static constexpr int area = B * B;

  const Thomas& work;
  const LineShape shape;
  const ConstPencil matrix;
  const ConstPencil b;
  const Pencil x;
  const Factors factors;
  const int lanes;
  const Pencil spikes = work.spikes_.pencil();

  template <class Visit>
  void for_each_system(Visit visit) const {
    if constexpr (Paired) {
      for (int lane = 0; lane < lanes; lane += pack_width) {
        for (int m = 0; m < shape.matrices; ++m) visit(m, lane);
      }
    } else {
      for (int m = 0; m < shape.all_matrices(); ++m) {
        for (int lane = 0; lane < lanes; lane += pack_width) visit(m, lane);
      }
    }
  }
  [[nodiscard]] auto columns_of(int m) const {
    if constexpr (Paired) return std::array{m};
    if constexpr (!Paired) return std::span(work.columns_[m]);
  }
  template <class T>
  [[nodiscard]] RowsOf<T> column(RowsOf<T> row, int r, int lane) const {
    return row.from(r * B) + lane;
  }
  [[nodiscard]] Square entry(int j, int m, int band, int lane) const {
    return Square::read(matrix[j].from((3 * m + band) * area) + lane);
  }
  [[nodiscard]] Rows upper(int j, int m, int lane) const {
    return factors.pencil[j].from(m * factors.pitch) + lane;
  }
  [[nodiscard]] Rows spike(int j, int m, int lane) const { return spikes[j].from(m * area) + lane; }

  [[gnu::flatten]] void eliminate() const {
    fill_rows(x[-1], 0, shape.unknowns(), lanes);
    for (int j = 0; j < shape.rows; ++j) {
      const bool has_spike = j < work.spike_rows_;
      for_each_system([&](int m, int lane) {
        const Square lower = -entry(j, m, 0, lane);
        const Square pivot = inverse<Pivoting::rows>(
            fma(lower, Square::read(upper(j - 1, m, lane)), entry(j, m, 1, lane)));
        (pivot * entry(j, m, 2, lane)).write(upper(j, m, lane));
        if (has_spike)
          (pivot * (lower * Square::read(spike(j - 1, m, lane)))).write(spike(j, m, lane));
        for (const int r : columns_of(m)) {
          const Column previous = Column::read(column(x[j - 1], r, lane));
          const Column side = Column::read(column(b[j], r, lane));
          (pivot * fma(lower, previous, side)).write(column(x[j], r, lane));
        }
      });
    }
  }

  [[gnu::flatten]] void substitute() const {
    for (int j = shape.rows - 1; j >= 0; --j) {
      for_each_system([&](int m, int lane) {
        const Square next = -Square::read(upper(j, m, lane));
        if (j < work.spike_rows_) add_times(Square::read(spike(j, m, lane)), x[-1], x[j], m, lane);
        add_times(next, x[j + 1], x[j], m, lane);
      });
    }
  }

  void add_times(const Square& factor, ConstRows from, Rows to, int m, int lane) const {
    for (const int r : columns_of(m)) {
      const Rows out = column(to, r, lane);
      fma(factor, Column::read(column(from, r, lane)), Column::read(out)).write(out);
    }
  }

  // A segment is stored as the constants of its first and last values, then four couplings.
  [[nodiscard]] Rows constants(int slot, int end) const {
    return work.segments_[slot].from(end * shape.unknowns());
  }
  [[nodiscard]] Rows coupling(int slot, int m, int which, int lane) const {
    return work.segments_[slot].from(2 * shape.unknowns() + (4 * m + which) * area) + lane;
  }
  [[nodiscard]] Segment<B> segment(int slot, int r, int lane) const {
    const int m = shape.matrix_of(r);
    const auto end = [&](int e) {
      return EndValue<B>{Column::read(column(constants(slot, e), r, lane)),
                         Square::read(coupling(slot, m, 2 * e, lane)),
                         Square::read(coupling(slot, m, 2 * e + 1, lane))};
    };
    return {end(0), end(1)};
  }

  /// x[0] is the sum over j of (y[j] + spike[j] x[-1]) times the product of -upper before j.
  void describe_segment(int slot) const {
    const int last = shape.rows - 1;
    const bool ends_couple = work.spike_rows_ == shape.rows;
    const Square none = Square::diagonal(0);
    fill_rows(constants(slot, 0), 0, shape.unknowns(), lanes);
    copy_rows(x[last], constants(slot, 1), shape.unknowns(), whole_packs(lanes));
    for_each_system([&](int m, int lane) {
      Square product = Square::diagonal(1);
      Square from_below = none;
      for (int j = 0; j < work.spike_rows_; ++j) {
        add_times(product, x[j], constants(slot, 0), m, lane);
        from_below = fma(product, Square::read(spike(j, m, lane)), from_below);
        product = -(product * Square::read(upper(j, m, lane)));
      }
      from_below.write(coupling(slot, m, 0, lane));
      (ends_couple ? product : none).write(coupling(slot, m, 1, lane));
      (ends_couple ? Square::read(spike(last, m, lane)) : none).write(coupling(slot, m, 2, lane));
      (-Square::read(upper(last, m, lane))).write(coupling(slot, m, 3, lane));
    });
  }

  /// The segment of the rank at `position` on the line, which goes on round or back past its ends.
  [[nodiscard]] Segment<B> segment_at(int position, int r, int lane) const {
    const RankLine& line = work.line_;
    const int round = (position + 2 * line.ranks) % (2 * line.ranks);
    const bool back = shape.turns && round >= line.ranks;
    const int rank = back ? 2 * line.ranks - 1 - round : round % line.ranks;
    const int slot =
        !work.neighbours_only_ ? rank : own_slot + (back ? 0 : position - line.position);
    return back ? turned(segment(slot, shape.partner_of(r), lane)) : segment(slot, r, lane);
  }

  /// Solves for the unknowns at one end of the block, as the rank across the cut does too.
  [[nodiscard]] Junction<B> solve_cut(int side, int r, int lane) const {
    const int above = work.line_.position + side;
    Segment<B> ring = segment_at(above, r, lane);
    if (work.neighbours_only_) return junction(segment_at(above - 1, r, lane).last, ring.first);
    const int length = work.line_.ranks * (shape.turns ? 2 : 1);
    for (int i = 1; i < length; ++i) ring = joined(ring, segment_at(above + i, r, lane));
    return closed(ring);
  }

  /// Sets the unknown beyond one end, and keeps the block's own value at that end.
  void solve_end(int side) const {
    const bool low = side == lower_side;
    for (int r = 0; r < shape.all_columns(); ++r) {
      for (int lane = 0; lane < lanes; lane += pack_width) {
        const Junction<B> cut = solve_cut(side, r, lane);
        (low ? cut.below : cut.above).constant.write(column(x[low ? -1 : shape.rows], r, lane));
        (low ? cut.above : cut.below).constant.write(column(work.ends_[side], r, lane));
      }
    }
  }
};

Thomas::Thomas(const RankLine& line, const LineShape& shape)
    : line_(line),
      shape_(shape),
      coupled_(line.ranks > 1 || line.periodic || shape.turns),
      neighbours_only_(line.narrowest > shape.reach),
      spike_rows_(coupled_ ? std::min(shape.rows, shape.reach) : 0),
      columns_(shape.all_matrices()),
      spikes_(spike_rows_, 1, shape.coefficients() / 3, shape.lanes),
      segments_(neighbours_only_ ? 3 : line.ranks, 0, segment_components(shape), shape.lanes),
      ends_(2, 0, shape.unknowns(), shape.lanes) {
  for (int r = 0; r < shape.all_columns(); ++r) columns_[shape.matrix_of(r)].push_back(r);
  for (int m = 0; m < shape.all_matrices(); ++m) {
    for (int i = 0; i < shape.block; ++i) {
      std::fill_n(spikes_[-1][(m * shape.block + i) * shape.block + i], shape.lanes, 1.0);
    }
  }
}

void Thomas::share_segments() {
  const int count = static_cast<int>(segments_.pencil().step);
  if (line_.ranks == 1) {
    for (int slot = 0; neighbours_only_ && slot < 3; slot += 2) {
      std::copy_n(segments_[own_slot].data, count, segments_[slot].data);
    }
    return;
  }
  const PhaseScope phase(Phase::exchange);
  if (!neighbours_only_) {
    MPI_Allgather(MPI_IN_PLACE, 0, MPI_DOUBLE, segments_[0].data, count, MPI_DOUBLE, line_.comm);
    return;
  }
  swap_with_neighbours(line_, {segments_[own_slot].data, segments_[own_slot].data},
                       {segments_[own_slot - 1].data, segments_[own_slot + 1].data}, count);
}

void Thomas::solve(ConstPencil matrix, ConstPencil b, Pencil x, int lanes) {
  if (factors_.pencil().step == 0) {
    factors_ = PencilBuffer(shape_.rows, 1, shape_.coefficients() / 3, shape_.lanes);
  }
  solve(matrix, b, x, {factors_.pencil(), square(shape_.block)}, lanes);
}

void Thomas::solve_in_place(Pencil matrix, Pencil x, int lanes) {
  const int area = square(shape_.block);
  fill_rows(matrix[-1], 0, shape_.coefficients(), lanes);
  solve(matrix, x, x, {matrix.from(2 * area), 3 * area}, lanes);
}

void Thomas::solve(ConstPencil matrix, ConstPencil b, Pencil x, const Factors& factors, int lanes) {
  const auto run = [&](const auto kernels) {
    const int slot = neighbours_only_ ? own_slot : line_.position;
    kernels.eliminate();
    fill_rows(x[shape_.rows], 0, shape_.unknowns(), lanes);
    if (coupled_) {
      kernels.describe_segment(slot);
      share_segments();
    }
    for (const int side : {lower_side, upper_side}) {
      if (shape_.turns || line_.neighbour(side) != MPI_PROC_NULL) kernels.solve_end(side);
    }
    kernels.substitute();
    for (const int side : {lower_side, upper_side}) {
      if (line_.neighbour(side) == MPI_PROC_NULL) continue;
      copy_rows(ends_[side], x[side == lower_side ? 0 : shape_.rows - 1], shape_.unknowns(), lanes);
    }
  };
  if (shape_.block == 1 && shape_.columns == 1 && shape_.twin_columns == 0) {
    return run(Kernels<1, true>{*this, shape_, matrix, b, x, factors, lanes});
  }
  with_constant<1, largest_block>(shape_.block, [&](auto block) {
    run(Kernels<block(), false>{*this, shape_, matrix, b, x, factors, lanes});
  });
}

}  // namespace machstem
