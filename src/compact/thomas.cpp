#include "machstem/compact/thomas.hpp"

#include <algorithm>

#include "machstem/compact/segment.hpp"
#include "machstem/core/dispatch.hpp"
#include "machstem/core/row_algebra.hpp"

namespace machstem {
namespace {

/// Couplings are measured once in so many rows.
constexpr int rows_per_check = 8;
/// Of each row, for `solve_again`: upper, P and P a.
constexpr int kept_factors = 3;

}  // namespace

// For rows a[j] x[j-1] + d[j] x[j] + c[j] x[j+1] = b[j], with P = (d[j] - a[j] upper[j-1])^-1:
//
//     upper[j] = P c[j],   y[j] = P (b[j] - a[j] y[j-1]),   spike[j] = -P a[j] spike[j-1].
//
// The spike is that of the partition method (Wang 1981), cut off where it is seen to have died out.
// If `Narrow`, each matrix has one column and a cache line of lanes, so that the compiler knows
// where every entry of a row lies.
template <int B, bool Narrow>
struct Thomas::Kernels {
  using Square = SmallMatrix<B, B>;
  using Column = SmallMatrix<B, 1>;
  static constexpr int area = B * B;

  const LineShape& shape;
  Batch& batch;
  const Pencil x = batch.x, uppers = batch.upper, spikes = batch.spikes;
  const int matrices = shape.matrices;
  const int lanes = batch.lanes;

  template <class Visit>
  void for_each_system(Visit visit) const {
    const int lanes_used = Narrow && pack_width == line_doubles ? line_doubles : lanes;
    for (int m = 0; m < matrices; ++m) {
      for (int lane = 0; lane < lanes_used; lane += pack_width) visit(m, lane);
    }
  }
  [[nodiscard]] int first_column(int m) const { return Narrow ? m : m * shape.columns; }
  template <class T>
  static RowsOf<T> entries(RowsOf<T> row, int first, int lane) {
    if constexpr (Narrow) row.stride = line_doubles;
    return row.from(first) + lane;
  }
  [[nodiscard]] Rows unknown(int j, int r, int lane) const { return entries(x[j], r * B, lane); }
  [[nodiscard]] Rows upper(int j, int m, int lane) const {
    return entries(uppers[j], m * area, lane);
  }
  [[nodiscard]] Rows spike(int j, int m, int lane) const {
    return entries(spikes[j], m * area, lane);
  }

  /// The factors of blocks do not stay in cache.
  void prefetch_factors(int j, int m, int lane, bool has_spike) const {
    if (B == 1) return;
    for (int e = 0; e < area; ++e) prefetch(upper(j, m, lane)[e]);
    for (int e = 0; has_spike && e < area; ++e) prefetch(spike(j, m, lane)[e]);
  }

  static Column column_of(ConstRows square, int k) {
    return Column::read({square[k], B * square.stride});
  }
  static void set_column(Rows square, int k, const Column& column) {
    column.write({square[k], B * square.stride});
  }

  /// One system's row.
  struct Row {
    ConstRows bands;  ///< a, d and c
    ConstRows b;
    int j, m, lane;
    bool has_spike;

    [[nodiscard]] Square a() const { return Square::read(bands); }
  };

  [[nodiscard]] Square pivot(const Row& row) const {
    return fnma(row.a(), Square::read(upper(row.j - 1, row.m, row.lane)),
                Square::read(row.bands.from(area)));
  }

  template <class Inverse>
  void apply(const Inverse& P, const Row& row) const {
    const auto [bands, b, j, m, lane, has_spike] = row;
#pragma GCC unroll 8
    for (int k = 0; k < B; ++k)
      set_column(upper(j, m, lane), k, P * column_of(bands.from(2 * area), k));
    for (int r = first_column(m); r < first_column(m + 1); ++r) {
      const Column previous = Column::read(unknown(j - 1, r, lane));
      (P * fnma(row.a(), previous, Column::read(entries(b, r * B, lane))))
          .write(unknown(j, r, lane));
    }
    if (!Narrow && shape.keeps_factors) {
      (P * Column::diagonal(1)).write(upper(j, 1, lane));
      (P * column_of(bands, 0)).write(upper(j, 2, lane));
    }
    if (!has_spike) return;
#pragma GCC unroll 8
    for (int k = 0; k < B; ++k)
      set_column(spike(j, m, lane), k, P * -(row.a() * column_of(spike(j - 1, m, lane), k)));
  }

  /// It takes copies, so that the caller's need not be in memory.
  [[gnu::noinline]] static void eliminate_with_pivoting(const Kernels kernels, const Row row) {
    kernels.apply(inverse<Pivoting::rows>(kernels.pivot(row)), row);
  }

  void eliminate_row(const Row& row) const {
    const LuInverse<B> P(pivot(row));
    if (B > 1 && any(P.needs_pivoting() && first_lanes(lanes - row.lane))) [[unlikely]] {
      eliminate_with_pivoting(*this, row);
    } else {
      apply(P, row);
    }
  }

  template <bool AnySpike>
  [[gnu::flatten, gnu::noinline]] void eliminate(ConstPencil matrix, ConstPencil b, int begin,
                                                 int end) const {
    const auto lives = batch.spike_lives;
    const Kernels local = *this;  // so that its members stay in registers
    for (int j = begin; j < end; ++j) {
      local.for_each_system([&](int m, int lane) {
        const bool has_spike = AnySpike && lives[m];
        local.prefetch_factors(std::min(j + 2, shape.rows), m, lane, has_spike);
        local.eliminate_row({entries(matrix[j], 3 * m * area, lane), b[j], j, m, lane, has_spike});
      });
    }
  }

  /// After the rows up to `end` have been eliminated.
  void check_spikes(int end) const {
    for (int m = 0; m < matrices; ++m) {
      if (!batch.spike_lives[m]) continue;
      bool lives = false;
      for (int lane = 0; lane < lanes; lane += pack_width)
        lives = lives || couples(Square::read(spike(end - 1, m, lane)), lanes - lane);
      batch.spike_rows[m] = end;
      batch.spike_lives[m] = lives;
    }
  }

  /// The rows below `end`. Those without a spike are left to `recur`, unless the kernels are
  /// narrow.
  [[gnu::flatten, gnu::noinline]] void substitute_rows(int end) const {
    const Kernels local = *this;
    const auto spike_rows = batch.spike_rows;
    for (int j = end - 1; j >= 0; --j) {
      local.for_each_system([&](int m, int lane) {
        if (Narrow || j < spike_rows[m]) local.substitute_row(j, m, lane, j < spike_rows[m]);
      });
    }
  }

  void substitute_row(int j, int m, int lane, bool has_spike) const {
    prefetch_factors(std::max(j - 4, 0), m, lane, has_spike);
    for (int r = first_column(m); r < first_column(m + 1); ++r) {
      Column y = Column::read(unknown(j, r, lane));
      if (has_spike)
        y = fma(Square::read(spike(j, m, lane)), Column::read(unknown(-1, r, lane)), y);
      fnma(Square::read(upper(j, m, lane)), Column::read(unknown(j + 1, r, lane)), y)
          .write(unknown(j, r, lane));
    }
  }

  /// x[j] = scale[j] x[j] - factor[j] x[j - step], from `first` on, for all columns of matrix m.
  /// The last values stay in registers, and each pack asks for the next, since x may lie in a
  /// field.
  template <int Columns, bool Scaled>
  [[gnu::flatten, gnu::noinline]] void recur(int m, ConstPencil scale, ConstPencil factor,
                                             int first, int count, int step) const {
    const std::ptrdiff_t stride = x.origin.stride;
    const std::ptrdiff_t next_row = step * x.step;
    for (int lane = 0; lane < lanes; lane += pack_width) {
      double* row = x[first][m * Columns] + lane;
      std::array<Pack, Columns> last;
      for (int r = 0; r < Columns; ++r) last[r] = load(row - next_row + r * stride);
      for (int k = 0, j = first; k < count; ++k, j += step, row += next_row) {
        const Pack f = load(factor[j].data + lane);
        const Pack s = Scaled ? load(scale[j].data + lane) : Pack(1.0);
        for (int e = 0; Scaled && e < kept_factors; ++e)
          prefetch(upper(j + shape.rows + 2, e, lane).data);  // the next batch's
        for (int r = 0; r < Columns; ++r) {
          double* at = row + r * stride;
          if constexpr (Scaled) prefetch(at + line_doubles);
          store(at, last[r] = fnma(f, last[r], Scaled ? s * load(at) : load(at)));
        }
      }
    }
  }

  void eliminate_again() const {
    with_constant<1, most_columns>(shape.columns, [&](auto columns) {
      recur<columns(), true>(0, uppers.from(1), uppers.from(2), 0, shape.rows, 1);
    });
  }

  void substitute() const {
    if constexpr (Narrow) {
      substitute_rows(shape.rows);
    } else {
      with_constant<1, most_columns>(shape.columns, [&](auto columns) {
        for (int m = 0; m < matrices; ++m) {
          recur<columns(), false>(m, {}, uppers.from(m), shape.rows - 1,
                                  shape.rows - batch.spike_rows[m], -1);
        }
      });
      substitute_rows(std::ranges::max(batch.spike_rows));
    }
  }

  /// x[0] is the sum over j of (y[j] + spike[j] x[-1]) times the product of -upper before j. If
  /// that product outlives the rows, x[0] depends on x[rows].
  [[nodiscard, gnu::flatten]] EndValue<B> first_value(int m, int r, int lane) const {
    EndValue<B> first{Column::diagonal(0), Square::diagonal(0), Square::diagonal(1)};
    Square& product = first.from_above;
    for (int j = 0; j < shape.rows; ++j) {
      first.constant = fma(product, Column::read(unknown(j, r, lane)), first.constant);
      if (j < batch.spike_rows[m])
        first.from_below = fma(product, Square::read(spike(j, m, lane)), first.from_below);
      product = fnma(product, Square::read(upper(j, m, lane)), Square::diagonal(0));
      if ((shape.rows - 1 - j) % rows_per_check == 0 && !couples(product, lanes - lane))
        return {first.constant, first.from_below, Square::diagonal(0)};
    }
    return first;
  }

  /// The last unknown of a short stretch is in the last row but one.
  [[nodiscard]] EndValue<B> last_value(int m, int r, int lane) const {
    const Mask is_short = first_lanes(shape.stretches.short_ones() - lane);
    const auto in_last_row = [&](auto read) {
      return select(is_short, read(shape.rows - 2), read(shape.rows - 1));
    };
    const bool spike_crosses =
        shape.stretches.cut() ? batch.spike_rows[m] == shape.rows : batch.spike_lives[m];
    return {in_last_row([&](int j) { return Column::read(unknown(j, r, lane)); }),
            spike_crosses ? in_last_row([&](int j) { return Square::read(spike(j, m, lane)); })
                          : Square::diagonal(0),
            -in_last_row([&](int j) { return Square::read(upper(j, m, lane)); })};
  }

  /// Returns whether either end value depends on the unknown beyond the other end.
  [[nodiscard]] bool describe_segments(Rows stored) const {
    bool ends_couple = batch.spike_lives.any();
    for_each_system([&](int m, int lane) {
      for (int r = first_column(m); r < first_column(m + 1); ++r) {
        const Segment<B> segment{first_value(m, r, lane), last_value(m, r, lane)};
        ends_couple = ends_couple || couples(segment.first.from_above, lanes - lane);
        segment.write(stored.from(r * Segment<B>::size) + lane);
      }
    });
    return ends_couple;
  }
};

Thomas::Thomas(const RankLine& line, const LineShape& shape)
    : line_(line),
      shape_(shape),
      coupled_(line.ranks > 1 || line.periodic || shape.turns),
      batches_(shape.batches) {
  require_capacity("the size of a block in a compact system", shape.block, 1, largest_block);
  require_capacity("the systems of a line", shape.matrices, 1, most_matrices);
  if (shape.block > 1) {
    require_capacity("the right sides of a system of blocks", shape.columns, 1, 1);
    require_capacity("the lanes of a system of blocks", shape.lanes, line_doubles, line_doubles);
  }
  const int components = shape.all_columns() * segment_components(shape.block);
  uppers_ = PencilStack(shape.batches, shape.rows,
                        shape.keeps_factors ? kept_factors : shape.coefficients() / 3, shape.lanes);
  if (coupled_) own_segments_ = PencilBuffer(shape.batches, 0, components, shape.lanes);
  if (shape.stretches.cut())
    stretch_segments_ = PencilBuffer(shape.batches, 1, components, shape.lanes);
  ends_ = PencilBuffer(2, 0, shape.unknowns(), shape.lanes);
}

template <class Work>
void Thomas::with_kernels(int batch, Work work) {
  if (shape_.columns > 1 || shape_.keeps_factors || shape_.lanes != line_doubles)
    return work(Kernels<1, false>{shape_, batches_[batch]});
  with_constant<1, largest_block>(shape_.block, [&](auto block) {
    work(Kernels<block(), true>{shape_, batches_[batch]});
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
    std::copy_n(batch.spikes[0].data, std::ranges::max(batch.spike_rows) * batch.spikes.step,
                spikes[k][0].data);
    batch.spikes = spikes[k];
  }
  spikes_ = std::move(spikes);
}

void Thomas::start(int batch, Pencil x, int lanes) {
  Batch& state = batches_[batch];
  state.lanes = lanes;
  state.upper = uppers_[batch];
  state.spike_rows = {};
  for (int m = 0; m < shape_.matrices; ++m)
    state.spike_lives[m] = coupled_ || shape_.stretches.cut();
  take_unknowns(batch, x);
}

void Thomas::take_unknowns(int batch, Pencil x) {
  batches_[batch].x = x;
  for (const int beyond : {-1, shape_.rows})
    fill_rows(x[beyond], 0, shape_.unknowns(), batches_[batch].lanes);
}

void Thomas::eliminate_rows(int batch, ConstPencil matrix, ConstPencil b, int begin, int end) {
  while (batches_[batch].spike_lives.any() && begin < end) {
    const int checked = std::min(begin + shape_.chunk, end);
    reserve_spikes(checked);
    with_kernels(batch, [&](const auto& kernels) {
      kernels.template eliminate<true>(matrix, b, begin, checked);
      kernels.check_spikes(checked);
    });
    begin = checked;
  }
  if (begin < end) {
    with_kernels(batch, [&](const auto& kernels) {
      kernels.template eliminate<false>(matrix, b, begin, end);
    });
  }
  if (end == shape_.rows) describe_segments(batch);
}

void Thomas::describe_segments(int batch) {
  const bool stretched = shape_.stretches.cut();
  if (!coupled_ && !stretched) return;
  with_kernels(batch, [&](const auto& kernels) {
    batches_[batch].ends_couple =
        kernels.describe_segments((stretched ? stretch_segments_ : own_segments_)[batch]);
  });
  if (coupled_ && stretched) join_stretches(batch);
}

void Thomas::eliminate(int batch, ConstPencil matrix, ConstPencil b, Pencil x, int lanes) {
  start(batch, x, lanes);
  eliminate_rows(batch, matrix, b, 0, shape_.rows);
}

void Thomas::substitute(int batch) {
  const Batch& state = batches_[batch];
  solve_cuts(batch);
  with_kernels(batch, [&](const auto& kernels) { kernels.substitute(); });
  const bool stretched = shape_.stretches.cut();
  for (const int side : {lower_side, upper_side}) {
    if (line_.neighbour(side) == MPI_PROC_NULL) continue;
    const Rows end = side == lower_side
                         ? state.x[0]
                         : state.x[shape_.rows - 1] + (stretched ? Stretches::count - 1 : 0);
    copy_rows(ends_[side], end, shape_.unknowns(), stretched ? 1 : state.lanes);
  }
}

void Thomas::solve(int batch, ConstPencil matrix, Pencil x, int lanes) {
  LineSolves unread;
  eliminate(batch, matrix, x, x, lanes);
  exchange(batch, 1, unread);
  substitute(batch);
}

void Thomas::solve_again(int batch, Pencil x) {
  LineSolves unread;
  take_unknowns(batch, x);
  Kernels<1, false>{shape_, batches_[batch]}.eliminate_again();
  describe_segments(batch);
  exchange(batch, 1, unread);
  substitute(batch);
}

}  // namespace machstem
