#include "machstem/compact/symmetric_thomas.hpp"

#include <petscsys.h>  // counts the messages for -log_view

#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"

namespace machstem {

static_assert(neighbourly_block == symmetric_reach + 1);
namespace {

/// The rows over which a recurrence forgets how it began, with one to spare for a short stretch.
constexpr int lead_in = symmetric_reach + 1;

/// The most lines that a solve may have side by side, with the packs of ghosts along x.
Box widest_cross_section(const Grid& grid) {
  const Box box = grid.owned(Staggering::staggered).grown(1, grid.dimensions());
  return box.with(0, pack_start(box.begin[0]), box.end[0]);
}

/// Two packs of lines along x hide each other's divisions. Other lines are read in long runs.
int lines_per_batch(const Grid& grid, int direction) {
  const Box lines = widest_cross_section(grid);
  if (grid.dimensions() == 1) return Stretches::count;
  if (direction == 0) return std::min(whole_packs(lines.size(1)), 2 * pack_width);
  return batch_width(direction, line_doubles + lines.end[0], 160);  // from a cache line's start
}

int count_batches(const Grid& grid, int direction, int width) {
  int count = 0;
  for_each_batch(widest_cross_section(grid), direction, width, [&](const LineBatch&) { ++count; });
  return count;
}

/// One step of the elimination: 1 / (diagonal - a c), with c the previous row's upper entry.
Pack inverse_pivot(Pack a, Pack c) { return 1.0 / fma(-a, c, fma(Pack(-2.0), a, Pack(1.0))); }

EndValue<1> end_value(Pack constant, Pack from_below, Pack from_above) {
  return {{constant}, {from_below}, {from_above}};
}

Segment<1> constant_segment(Pack value) {
  return {end_value(value, 0.0, 0.0), end_value(value, 0.0, 0.0)};
}

}  // namespace

SymmetricThomas::SymmetricThomas(const Grid& grid, int direction, int components)
    : grid_(grid),
      line_(grid.line(direction)),
      direction_(direction),
      components_(components),
      width_(lines_per_batch(grid, direction)),
      slots_(line_.ranks > 1 ? count_batches(grid, direction, width_) : 1),
      neighbours_only_(line_.ranks > 1 && line_.narrowest > symmetric_reach),
      spikes_(2 * symmetric_reach * slots_, 0, 1, width_, grid.scratch_memory()),
      mirrors_(slots_, 0, 2, width_),
      segments_((neighbours_only_ ? 2 : line_.ranks) * 2 * slots_, 0, 3 * components, width_,
                grid.scratch_memory()),
      beyond_(2, 0, components, width_) {
  const int most_rows = grid.owned(Staggering::staggered).size(direction);
  upper_ = PencilBuffer(most_rows, 1, 1, width_, grid.scratch_memory());
  if (direction == 0)
    transposed_ = PencilBuffer(most_rows + pack_width, pack_width, components + 1, width_,
                               grid.scratch_memory());
}

SymmetricThomas::Coupling SymmetricThomas::coupling(int slot) const {
  const auto spike = [&](int side) {
    return Pencil{spikes_[(2 * slot + side) * symmetric_reach], spikes_.pencil().step};
  };
  return {{spike(lower_side), spike(upper_side)}, mirrors_[slot], slot};
}

/// Lines along y and z are solved where they lie.
Pencil SymmetricThomas::open(Field& x, const LineBatch& batch, int begin, int end) const {
  if (direction_ > 0) return {x.at(batch.first), x.layout().stride[direction_]};
  read_lines(x, {0, components_}, batch, pack_start(begin), end, transposed_.pencil());
  return transposed_.pencil();
}

void SymmetricThomas::close(Field& x, const LineBatch& batch, int begin, int end) const {
  if (direction_ == 0) write_lines(transposed_.pencil(), batch, begin, end, x, {0, components_});
}

std::array<int, 2> SymmetricThomas::interior() const {
  const int begin = std::min(whole_packs(spike_rows()), rows() + 1);
  return {begin, std::max(pack_start(rows() - spike_rows()), begin)};
}

Pencil SymmetricThomas::open_ends(Field& x, const LineBatch& batch) const {
  const auto [begin, end] = interior();
  if (end <= rows()) static_cast<void>(open(x, batch, end, rows() + 1));
  return open(x, batch, -1, begin);
}

void SymmetricThomas::close_ends(Field& x, const LineBatch& batch) const {
  const auto [begin, end] = interior();
  close(x, batch, -1, begin);
  if (end <= rows()) close(x, batch, end, rows() + 1);
}

/// Zeroes the unknowns beyond the ends that are not given. Returns whether there are any.
bool SymmetricThomas::uncouple(const LineBatch& batch, const Coupling& coupling, Pencil x) const {
  bool coupled = false;
  for (const int side : {lower_side, upper_side}) {
    const Rows beyond = x[side == lower_side ? -1 : rows()];
    fill_rows(coupling.mirror.from(side), 0, 1, batch.lanes);
    if (!is_physical(side)) {
      fill_rows(beyond, 0, components_, batch.lanes);
      coupled = true;
      continue;
    }
    for (int lane = 0; lines_->ends_at_mirror && lane < batch.lanes; ++lane) {
      if (!lines_->ends_at_mirror(shifted(batch.first, batch.across(), lane), side)) continue;
      coupling.mirror[side][lane] = 1;
      for (int c = 0; c < components_; ++c) beyond[c][lane] = 0;
      coupled = true;
    }
  }
  return coupled;
}

// c[j] = a[j] / pivot, y[j] = b[j] / pivot - c[j] y[j-1].
void SymmetricThomas::eliminate(ConstPencil a, Pencil x, int n, int lanes) const {
  const Pencil upper = upper_.pencil();
  const int count = components_;
  const std::ptrdiff_t ahead = direction_ > 0 ? 4 : 0;  // rows to prefetch
  for (int j = 0; j < n; ++j) {
    for (int lane = 0; lane < lanes; lane += pack_width) {
      prefetch(a[j][0] + lane + ahead * a.step);
      const Pack off_diagonal = load(a[j][0] + lane);
      const Pack scale = inverse_pivot(off_diagonal, load(upper[j - 1][0] + lane));
      const Pack c_j = off_diagonal * scale;
      store(upper[j][0] + lane, c_j);
      for (int c = 0; c < count; ++c) {
        double* y = x[j][c] + lane;
        prefetch(y + ahead * x.step);
        store(y, fma(-c_j, load(y - x.step), scale * load(y)));
      }
    }
  }
}

// x[j] = y[j] - c[j] x[j+1].
void SymmetricThomas::substitute(Pencil x, int n, int lanes) const {
  const Pencil upper = upper_.pencil();
  const int count = components_;
  for (int j = n - 1; j >= 0; --j) {
    for (int lane = 0; lane < lanes; lane += pack_width) {
      const Pack c_j = load(upper[j][0] + lane);
      for (int c = 0; c < count; ++c) {
        double* y = x[j][c] + lane;
        store(y, fma(-c_j, load(y + x.step), load(y)));
      }
    }
  }
}

// Each recurrence is first run over the rows at which it leaves each stretch. That gives the values
// with which it enters the next.
void SymmetricThomas::solve_stretches(const Field& a, Field& x) const {
  const Stretches stretches(rows());
  const LineBatch batch{0, {}, Stretches::count, stretches};
  const int n = stretches.rows();
  const Pencil values = open(x, batch, -1, n + 1);
  const ConstPencil off_diagonal = read_lines(a, {0, 1}, batch, 0, n, values.from(components_));
  const Pencil trial = values.starting_at(-2 * n);
  const auto begin_trial = [&](int first) {
    std::copy_n(values[first].data, lead_in * values.step, trial[0].data);
    for (const int beyond : {-1, lead_in}) fill_rows(trial[beyond], 0, components_, batch.lanes);
  };
  const auto overhang = [&](int lane) { return lane < stretches.short_ones() ? 1 : 0; };

  begin_trial(n - lead_in);
  eliminate(trial.from(components_), trial, lead_in, batch.lanes);
  for (int lane = 1; lane < batch.lanes; ++lane) {
    const int last = lead_in - 1 - overhang(lane - 1);
    upper_[-1][0][lane] = upper_[last][0][lane - 1];
    copy_rows(trial[last] + (lane - 1), values[-1] + lane, components_, 1);
  }
  eliminate(off_diagonal, values, n, batch.lanes);
  fill_rows(upper_[-1], 0, 1, batch.lanes);

  begin_trial(0);
  substitute(trial, lead_in, batch.lanes);
  for (int lane = 0; lane + 1 < batch.lanes; ++lane)
    copy_rows(trial[overhang(lane)] + (lane + 1), values[n] + lane, components_, 1);
  substitute(values, n, batch.lanes);
  close(x, batch, -1, n + 1);
  // The upper spike looks for these where the whole line would have left them.
  for (int k = 1; k <= spike_rows(); ++k)
    *upper_[rows() - k][0] = upper_[n - k][0][batch.lanes - 1];
}

// A spike is the running product of -c from its end inward. The lower one takes its c from an
// elimination that runs the other way.
void SymmetricThomas::find_spikes(ConstPencil a, const Coupling& coupling, int lanes) const {
  const int length = spike_rows();
  const Pencil lower = coupling.spike[lower_side];
  const Pencil upper = coupling.spike[upper_side];
  for (int j = length - 1; j >= 0; --j) {
    for (int lane = 0; lane < lanes; lane += pack_width) {
      const Pack off_diagonal = load(a[j][0] + lane);
      const Pack c_above = j + 1 < length ? load(lower[j + 1][0] + lane) : Pack(0.0);
      store(lower[j][0] + lane, off_diagonal * inverse_pivot(off_diagonal, c_above));
    }
  }
  for (int lane = 0; lane < lanes; lane += pack_width) {
    std::array<Pack, 2> product{1.0, 1.0};
    for (int k = 0; k < length; ++k) {
      store(lower[k][0] + lane, product[0] *= -load(lower[k][0] + lane));
      store(upper[k][0] + lane, product[1] *= -load(upper_[rows() - 1 - k][0] + lane));
    }
  }
}

/// At a side of the domain the end value is the one that a mirror shows.
Segment<1> SymmetricThomas::own_segment(const Coupling& coupling, Pencil x, int c, int lane) const {
  const auto spike = [&](int side, int depth) {
    return depth < spike_rows() ? load(coupling.spike[side][depth][0] + lane) : Pack(0.0);
  };
  const auto value_at = [&](int j) {
    return end_value(load(x[j][c] + lane), spike(lower_side, j), spike(upper_side, rows() - 1 - j));
  };
  const auto depth = [&](int side) { return is_physical(side) ? lines_->image_depth : 0; };
  return {value_at(depth(lower_side)), value_at(rows() - 1 - depth(upper_side))};
}

/// A side of the domain, as a segment that returns the mirror image of its neighbour.
Segment<1> SymmetricThomas::closure(const Coupling& coupling, int side, int c, int lane) const {
  const Pack sign = lines_->parity[c] * load(coupling.mirror[side] + lane);
  const Segment<1> below{end_value(0.0, 0.0, 0.0), end_value(0.0, 0.0, sign)};
  return side == lower_side ? below : turned(below);
}

/// With neighbours only, rank 0 stands for this rank and rank 1 for the neighbour on each side.
Rows SymmetricThomas::end_values(int rank, int side, int slot) const {
  return segments_[(2 * rank + side) * slots_ + slot];
}

void SymmetricThomas::publish_segments(const Coupling& coupling, Pencil x, int lanes) const {
  const int rank = neighbours_only_ ? 0 : line_.position;
  for (int c = 0; c < components_; ++c) {
    for (int lane = 0; lane < lanes; lane += pack_width) {
      Segment<1> own = own_segment(coupling, x, c, lane);
      if (is_physical(lower_side)) own = joined(closure(coupling, lower_side, c, lane), own);
      if (is_physical(upper_side)) own = joined(own, closure(coupling, upper_side, c, lane));
      for (const int side : {lower_side, upper_side}) {
        const EndValue<1>& end = side == lower_side ? own.first : own.last;
        const Rows out = end_values(rank, side, coupling.slot).from(3 * c) + lane;
        end.constant.write(out);
        end.from_below.write(out.from(1));
        end.from_above.write(out.from(2));
      }
    }
  }
}

void SymmetricThomas::exchange_segments() {
  const PhaseScope phase(Phase::exchange);
  const int count = slots_ * static_cast<int>(segments_.pencil().step);
  if (!neighbours_only_) {
    MPI_Allgather(MPI_IN_PLACE, 0, MPI_DOUBLE, segments_[0].data, 2 * count, MPI_DOUBLE,
                  line_.comm);
    return;
  }
  swap_with_neighbours(
      line_, {end_values(0, lower_side, 0).data, end_values(0, upper_side, 0).data},
      {end_values(1, upper_side, 0).data, end_values(1, lower_side, 0).data}, count);
}

/// The neighbouring block's unknown next to one end of this block.
Pack SymmetricThomas::beyond_cut(int slot, int side, int c, int lane) const {
  const auto end_of = [&](int rank, int end) {
    const Rows in = end_values(rank, end, slot).from(3 * c) + lane;
    return end_value(load(in[0]), load(in[1]), load(in[2]));
  };
  const auto segment_of = [&](int position) {
    const int rank = position % line_.ranks;
    return Segment<1>{end_of(rank, lower_side), end_of(rank, upper_side)};
  };
  Junction<1> cut;
  if (neighbours_only_) {
    cut = junction(end_of(1 - side, upper_side), end_of(side, lower_side));
  } else {
    const int above = line_.position + side;
    Segment<1> ring = segment_of(above);
    for (int i = 1; i < line_.ranks; ++i) ring = joined(ring, segment_of(above + i));
    cut = closed(ring);
  }
  return (side == lower_side ? cut.below : cut.above).constant(0, 0);
}

void SymmetricThomas::add_spikes(const Coupling& coupling, Pencil x, int lanes) const {
  const int count = components_;
  for (int c = 0; c < count; ++c) {
    for (int lane = 0; lane < lanes; lane += pack_width) {
      const auto outside = [&](int side) {
        return is_physical(side) ? closure(coupling, side, c, lane)
                                 : constant_segment(beyond_cut(coupling.slot, side, c, lane));
      };
      const Segment<1> own = own_segment(coupling, x, c, lane);
      const Segment<1> below = outside(lower_side);
      const Segment<1> above = outside(upper_side);
      junction(below.last, joined(own, above).first)
          .below.constant.write(beyond_[lower_side].from(c) + lane);
      junction(joined(below, own).last, above.first)
          .above.constant.write(beyond_[upper_side].from(c) + lane);
    }
  }
  for (const int side : {lower_side, upper_side}) {
    const ConstRows beyond = beyond_[side];
    const auto row_at = [&](int depth) {
      return x[side == lower_side ? depth : rows() - 1 - depth];
    };
    add_scaled(1, beyond, row_at(-1), count, lanes);
    for (int depth = 0, length = spike_rows(); depth < length; ++depth) {
      const Rows row = row_at(depth);
      const double* spikes = coupling.spike[side][depth][0];
      for (int lane = 0; lane < lanes; lane += pack_width) {
        const Pack spike = load(spikes + lane);
        for (int c = 0; c < count; ++c)
          store(row[c] + lane, fma(spike, load(beyond[c] + lane), load(row[c] + lane)));
      }
    }
  }
}

/// If the line is cut between ranks, its spikes are added after the exchange.
void SymmetricThomas::couple(ConstPencil a, const Coupling& coupling, Pencil x, int lanes) const {
  find_spikes(a, coupling, lanes);
  if (line_.ranks > 1 || line_.periodic) publish_segments(coupling, x, lanes);
  if (line_.ranks == 1) add_spikes(coupling, x, lanes);
}

void SymmetricThomas::solve_lone_line(const Field& a, Field& x) {
  const LineBatch line{0, {}, 1};
  const bool coupled = uncouple(line, coupling(0), open_ends(x, line));
  if (coupled) close_ends(x, line);
  solve_stretches(a, x);
  if (!coupled) return;
  const Pencil values = open_ends(x, line);
  couple(read_lines(a, {0, 1}, line, 0, spike_rows(), values.from(components_)), coupling(0),
         values, 1);
  close_ends(x, line);
}

void SymmetricThomas::solve(const Field& a, Field& x, const FieldLines& lines) {
  lines_ = &lines;
  fill_rows(upper_[-1], 0, 1, width_);
  const int n = rows();
  const bool cut = line_.ranks > 1;
  const bool in_stretches = grid_.dimensions() == 1 && n >= lead_in * Stretches::count;
  const Box cross_section =
      lines.cells.with(0, pack_start(lines.cells.begin[0]), lines.cells.end[0]);
  int slot = 0;
  for_each_batch(cross_section, direction_, width_, [&](const LineBatch& batch) {
    if (in_stretches) return solve_lone_line(a, x);
    const Coupling ends = coupling(cut ? slot++ : 0);
    const Pencil values = open(x, batch, -1, n + 1);
    const ConstPencil off_diagonal =
        read_lines(a, {0, 1}, batch, 0, n, transposed_.pencil().from(components_));
    const bool coupled = uncouple(batch, ends, values);
    eliminate(off_diagonal, values, n, batch.lanes);
    substitute(values, n, batch.lanes);
    if (coupled) couple(off_diagonal, ends, values, batch.lanes);
    close(x, batch, -1, n + 1);
  });
  if (!cut) return;

  exchange_segments();
  slot = 0;
  for_each_batch(cross_section, direction_, width_, [&](const LineBatch& batch) {
    add_spikes(coupling(slot++), open_ends(x, batch), batch.lanes);
    close_ends(x, batch);
  });
}

}  // namespace machstem
