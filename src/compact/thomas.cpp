#include "machstem/compact/thomas.hpp"

#include <petscsys.h>  // counts the messages for -log_view

#include <algorithm>

#include "machstem/compact/segment.hpp"
#include "machstem/core/dispatch.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"

namespace machstem {
namespace {

/// A coupling below this is dropped. That leaves a residual under round-off even in a row whose
/// values are 10^4 times smaller than those at the cut.
constexpr double negligible_coupling = 1e-20;
/// Couplings are measured once in so many rows.
constexpr int rows_per_check = 4;

int segment_components(const LineShape& shape) {
  return 4 * shape.matrices * shape.block * shape.block + 2 * shape.unknowns();
}

/// Whether any of the first `lanes` matrices is not negligible.
template <int B>
bool couples(const SmallMatrix<B, B>& m, int lanes) {
  Pack largest(0.0);
  for (const Pack entry : m.entries) largest = max(largest, abs(entry));
  return any(largest > Pack(negligible_coupling) && first_lanes(lanes));
}

}  // namespace

// For rows a[j] x[j-1] + d[j] x[j] + c[j] x[j+1] = b[j], with P = (d[j] - a[j] upper[j-1])^-1:
//
//     upper[j] = P c[j],   y[j] = P (b[j] - a[j] y[j-1]),   spike[j] = -P a[j] spike[j-1].
//
// The spike is that of the partition method (Wang 1981), cut off where it is seen to have died out.
// If `Paired`, matrix m has column m alone, and the addresses advance evenly from one to the next.
template <int B, bool Paired>
struct Thomas::Kernels {
  using Square = SmallMatrix<B, B>;
  using Column = SmallMatrix<B, 1>;
  static constexpr int area = B * B;

  const Thomas& work;
  const int index;
  const Batch& batch = work.batches_[index];
  const LineShape shape = work.shape_;
  const Pencil x = batch.x;
  const int lanes = batch.lanes;

  template <class Visit>
  void for_each_system(Visit visit) const {
    if constexpr (Paired) {
      for (int lane = 0; lane < lanes; lane += pack_width) {
        for (int m = 0; m < shape.matrices; ++m) visit(m, lane);
      }
    } else {
      for (int m = 0; m < shape.matrices; ++m) {
        for (int lane = 0; lane < lanes; lane += pack_width) visit(m, lane);
      }
    }
  }
  [[nodiscard]] int first_column(int m) const { return Paired ? m : m * shape.columns; }
  template <class T>
  [[nodiscard]] RowsOf<T> column(RowsOf<T> row, int r, int lane) const {
    return row.from(r * B) + lane;
  }
  [[nodiscard]] Rows upper(int j, int m, int lane) const {
    return batch.upper[j].from(m * batch.upper_pitch) + lane;
  }
  [[nodiscard]] Rows spike(int j, int m, int lane) const {
    return batch.spikes[j].from(m * area) + lane;
  }

  /// The factors of batches that wait for an exchange do not stay in cache.
  void prefetch_factors(int j, int m, int lane, bool has_spike) const {
    if (B == 1 || shape.batches == 1) return;
    for (int e = 0; e < area; ++e) prefetch(upper(j, m, lane)[e]);
    for (int e = 0; has_spike && e < area; ++e) prefetch(spike(j, m, lane)[e]);
  }

  [[gnu::flatten, gnu::noinline]] void eliminate(ConstPencil matrix, ConstPencil b, int begin,
                                                 int end, bool has_spike) const {
    for (int j = begin; j < end; ++j) {
      for_each_system([&](int m, int lane) {
        const auto band = [&](int k) {
          return Square::read(matrix[j].from((3 * m + k) * area) + lane);
        };
        prefetch_factors(std::min(j + 2, shape.rows), m, lane, has_spike);
        const Square minus_a = -band(0);
        const Square P =
            inverse<Pivoting::rows>(fma(minus_a, Square::read(upper(j - 1, m, lane)), band(1)));
        (P * band(2)).write(upper(j, m, lane));
        if (has_spike)
          (P * (minus_a * Square::read(spike(j - 1, m, lane)))).write(spike(j, m, lane));
        for (int r = first_column(m); r < first_column(m + 1); ++r) {
          const Column previous = Column::read(column(x[j - 1], r, lane));
          const Column side = Column::read(column(b[j], r, lane));
          (P * fma(minus_a, previous, side)).write(column(x[j], r, lane));
        }
      });
    }
  }

  [[nodiscard]] bool spike_lives(int j) const {
    bool lives = false;
    for_each_system([&](int m, int lane) {
      lives = lives || couples(Square::read(spike(j, m, lane)), lanes - lane);
    });
    return lives;
  }

  [[gnu::flatten]] void substitute() const {
    for (int j = shape.rows - 1; j >= 0; --j) {
      for_each_system([&](int m, int lane) {
        prefetch_factors(std::max(j - 3, 0), m, lane, j - 3 < batch.spike_rows);
        const Square next = -Square::read(upper(j, m, lane));
        if (j < batch.spike_rows) add_times(Square::read(spike(j, m, lane)), x[-1], x[j], m, lane);
        add_times(next, x[j + 1], x[j], m, lane);
      });
    }
  }

  void add_times(const Square& factor, ConstRows from, Rows to, int m, int lane) const {
    for (int r = first_column(m); r < first_column(m + 1); ++r) {
      const Rows out = column(to, r, lane);
      fma(factor, Column::read(column(from, r, lane)), Column::read(out)).write(out);
    }
  }

  // A segment is stored as the constants of its first and last values, then four couplings.
  template <class T>
  [[nodiscard]] RowsOf<T> constants(RowsOf<T> stored, int end) const {
    return stored.from(end * shape.unknowns());
  }
  template <class T>
  [[nodiscard]] RowsOf<T> coupling(RowsOf<T> stored, int m, int end, int side, int lane) const {
    return stored.from(2 * shape.unknowns() + (4 * m + 2 * end + side) * area) + lane;
  }
  [[nodiscard]] Segment<B> segment(ConstRows stored, int r, int lane) const {
    const int m = shape.matrix_of(r);
    const auto value_at = [&](int end) {
      return EndValue<B>{Column::read(column(constants(stored, end), r, lane)),
                         Square::read(coupling(stored, m, end, lower_side, lane)),
                         Square::read(coupling(stored, m, end, upper_side, lane))};
    };
    return {value_at(lower_side), value_at(upper_side)};
  }

  /// x[0] is the sum over j of (y[j] + spike[j] x[-1]) times the product of -upper before j.
  /// Returns whether that product outlives the block, so that x[0] depends on x[rows].
  [[nodiscard]] bool describe_first(Rows stored, int m, int lane) const {
    const Square none = Square::diagonal(0);
    Square product = Square::diagonal(1);
    Square from_below = none;
    bool lives = true;
    for (int j = 0; lives && j < shape.rows; ++j) {
      add_times(product, x[j], constants(stored, lower_side), m, lane);
      if (j < batch.spike_rows)
        from_below = fma(product, Square::read(spike(j, m, lane)), from_below);
      product = -(product * Square::read(upper(j, m, lane)));
      if ((shape.rows - 1 - j) % rows_per_check == 0) lives = couples(product, lanes - lane);
    }
    from_below.write(coupling(stored, m, lower_side, lower_side, lane));
    (lives ? product : none).write(coupling(stored, m, lower_side, upper_side, lane));
    return lives;
  }

  /// Returns whether either end value depends on the unknown beyond the other end.
  [[nodiscard]] bool describe_segment(Rows stored) const {
    const int last = shape.rows - 1;
    const bool spike_crosses = batch.spike_rows == shape.rows && spike_lives(last);
    bool ends_couple = spike_crosses;
    fill_rows(constants(stored, lower_side), 0, shape.unknowns(), lanes);
    copy_rows(x[last], constants(stored, upper_side), shape.unknowns(), whole_packs(lanes));
    for_each_system([&](int m, int lane) {
      ends_couple = describe_first(stored, m, lane) || ends_couple;
      (spike_crosses ? Square::read(spike(last, m, lane)) : Square::diagonal(0))
          .write(coupling(stored, m, upper_side, lower_side, lane));
      (-Square::read(upper(last, m, lane)))
          .write(coupling(stored, m, upper_side, upper_side, lane));
    });
    return ends_couple;
  }

  /// The segment of the rank at `position` on the line, which goes on round or back past its ends.
  [[nodiscard]] Segment<B> segment_at(int position, int r, int lane) const {
    const RankLine& line = work.line_;
    const int round = (position + 2 * line.ranks) % (2 * line.ranks);
    if (shape.turns && round >= line.ranks) {
      const ConstRows stored = work.segment_of(index, 2 * line.ranks - 1 - round, 0);
      return turned(segment(stored, shape.partner_of(r), lane));
    }
    return segment(work.segment_of(index, round % line.ranks, position - line.position), r, lane);
  }

  /// Solves for the unknowns at one end of the block, as the rank across the cut does too.
  [[nodiscard]] Junction<B> solve_cut(int side, int r, int lane) const {
    const RankLine& line = work.line_;
    const int above = line.position + side;
    Segment<B> ring = segment_at(above, r, lane);
    const bool whole_line = line.ranks == 1 ? batch.ends_couple : work.gathered_;
    if (!whole_line) return junction(segment_at(above - 1, r, lane).last, ring.first);
    const int length = line.ranks * (shape.turns ? 2 : 1);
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
      batches_(shape.batches),
      own_segments_(shape.batches, 0, segment_components(shape), shape.lanes),
      ends_(2, 0, shape.unknowns(), shape.lanes) {
  require_capacity("the size of a block in a compact system", shape.block, 1, largest_block);
}

template <class Work>
void Thomas::with_kernels(int batch, Work work) {
  if (shape_.block == 1 && shape_.columns == 1) {
    return work(Kernels<1, true>{*this, batch});
  }
  with_constant<1, largest_block>(shape_.block, [&](auto block) {
    work(Kernels<block(), false>{*this, batch});
  });
}

/// Room for the expected reach at first, and for all rows if the spikes ever outgrow that.
void Thomas::reserve_spikes(int rows) {
  if (rows <= spikes_.positions()) return;
  const int room = rows > shape_.reach ? shape_.rows : std::min(shape_.rows, shape_.reach);
  PencilStack spikes(shape_.batches, room, shape_.coefficients() / 3, shape_.lanes);
  const int block = shape_.block;
  for (int k = 0; k < shape_.batches; ++k) {
    for (int row = 0; row < shape_.matrices * block; ++row) {
      std::fill_n(spikes[k][-1][row * block + row % block], shape_.lanes, 1.0);  // the identity
    }
    Batch& batch = batches_[k];
    std::copy_n(batch.spikes[0].data, batch.spike_rows * batch.spikes.step, spikes[k][0].data);
    batch.spikes = spikes[k];
  }
  spikes_ = std::move(spikes);
}

void Thomas::eliminate(int batch, ConstPencil matrix, ConstPencil b, Pencil x, int lanes) {
  if (uppers_.count() == 0) {
    uppers_ = PencilStack(shape_.batches, shape_.rows, shape_.coefficients() / 3, shape_.lanes);
  }
  Batch& state = batches_[batch];
  state.lanes = lanes;
  state.x = x;
  state.upper = uppers_[batch];
  state.upper_pitch = square(shape_.block);
  run_elimination(batch, matrix, b);
}

void Thomas::eliminate_in_place(Pencil matrix, Pencil x, int lanes) {
  const int area = square(shape_.block);
  fill_rows(matrix[-1], 0, shape_.coefficients(), lanes);
  Batch& state = batches_.front();
  state.lanes = lanes;
  state.x = x;
  state.upper = matrix.from(2 * area);
  state.upper_pitch = 3 * area;
  run_elimination(0, matrix, x);
}

void Thomas::run_elimination(int batch, ConstPencil matrix, ConstPencil b) {
  Batch& state = batches_[batch];
  for (const int beyond : {-1, shape_.rows}) {
    fill_rows(state.x[beyond], 0, shape_.unknowns(), state.lanes);
  }
  with_kernels(batch, [&](const auto& kernels) {
    state.spike_rows = 0;
    for (bool lives = coupled_; lives && state.spike_rows < shape_.rows;) {
      const int end = std::min(state.spike_rows + rows_per_check, shape_.rows);
      reserve_spikes(end);
      kernels.eliminate(matrix, b, state.spike_rows, end, true);
      state.spike_rows = end;
      lives = kernels.spike_lives(end - 1);
    }
    kernels.eliminate(matrix, b, state.spike_rows, shape_.rows, false);
    state.ends_couple = coupled_ && kernels.describe_segment(own_segments_[batch]);
  });
}

void Thomas::exchange(int batches, LineSolves& solves) {
  if (line_.ranks == 1) return;
  const PhaseScope phase(Phase::exchange);
  exchanged_ = batches;
  gathered_ = solves.gather_all || line_.narrowest <= shape_.reach;
  const int needed = (gathered_ ? line_.ranks : 2) * shape_.batches;
  if (needed > received_capacity_) {
    received_capacity_ = needed;
    received_segments_ = PencilBuffer(needed, 0, segment_components(shape_), shape_.lanes);
  }
  const double* own = own_segments_[0].data;
  const int count = batches * static_cast<int>(own_segments_.pencil().step);
  if (gathered_) {
    MPI_Allgather(own, count, MPI_DOUBLE, received_segments_[0].data, count, MPI_DOUBLE,
                  line_.comm);
    return;
  }
  swap_with_neighbours(line_, {own, own},
                       {received_segments_[0].data, received_segments_[batches].data}, count);
  solves.beyond_reach += std::count_if(batches_.begin(), batches_.begin() + batches,
                                       [](const Batch& batch) { return batch.ends_couple; });
}

ConstRows Thomas::segment_of(int batch, int rank, int offset) const {
  if (line_.ranks == 1 || (!gathered_ && offset == 0)) return own_segments_[batch];
  const int side = offset < 0 ? lower_side : upper_side;
  return received_segments_[(gathered_ ? rank : side) * exchanged_ + batch];
}

void Thomas::substitute(int batch) {
  with_kernels(batch, [&](const auto& kernels) {
    for (const int side : {lower_side, upper_side}) {
      if (shape_.turns || line_.neighbour(side) != MPI_PROC_NULL) kernels.solve_end(side);
    }
    kernels.substitute();
  });
  const Batch& state = batches_[batch];
  for (const int side : {lower_side, upper_side}) {
    if (line_.neighbour(side) == MPI_PROC_NULL) continue;
    copy_rows(ends_[side], state.x[side == lower_side ? 0 : shape_.rows - 1], shape_.unknowns(),
              state.lanes);
  }
}

void Thomas::solve(ConstPencil matrix, ConstPencil b, Pencil x, int lanes) {
  LineSolves unread;
  eliminate(0, matrix, b, x, lanes);
  exchange(1, unread);
  substitute(0);
}

}  // namespace machstem
