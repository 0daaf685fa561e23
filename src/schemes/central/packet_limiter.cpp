#include "machstem/schemes/central/packet_limiter.hpp"

#include <algorithm>
#include <utility>

#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/equations/admissible.hpp"
#include "machstem/problem/source.hpp"
#include "machstem/schemes/cell_flags.hpp"
#include "machstem/schemes/row_window.hpp"

namespace machstem {
namespace {

constexpr double kept_fraction = 0.1;
constexpr double pit_depth = 0.9;
constexpr double pit_speedup = 1.15;
/// An inadmissible cell is marked 1, and a pit with more than those at a corner can add up to.
constexpr double pit_mark = 16;

}  // namespace

PacketLimiter::PacketLimiter(Problem& problem)
    : problem_(problem),
      law_(problem.law()),
      active_(problem.spec().scheme.positivity.value_or(false)),
      marks_(problem.grid(), active_ ? 1 : 0),
      stale_rows_(
          row_number(problem.grid().owned(Staggering::staggered).grown(1, max_dimensions).end)),
      row_(std::max(law_.components(), 2), problem.grid().longest_row()),
      low_((1 << law_.dimensions()) * law_.components(), 1),
      packets_(4 * law_.components(), 1) {}

std::size_t PacketLimiter::row_number(const Index& cell) const {
  const std::size_t rows = problem_.grid().owned(Staggering::staggered).size(1) + 2;
  return cell[1] + 1 + (cell[2] + 1) * rows;
}

void PacketLimiter::mark_pits(const Step& step, const Field& to, const Index& first, int n) {
  std::array<const double*, 1U << (max_dimensions - 1)> feeding{};
  int rows = 0;
  for_each_row(corner_cells(first, to.staggering(), law_.dimensions()),
               [&](const Index& row) { feeding[rows++] = step.averages.at(row)[0]; });
  const ConstRows u = to.at(first);
  for (int i = 0; i < n; i += pack_width) {
    Pack thinnest = min(load(feeding[0] + i), load(feeding[0] + i + 1));
    for (int r = 1; r < rows; ++r)
      thinnest = min(thinnest, min(load(feeding[r] + i), load(feeding[r] + i + 1)));
    const Mask thin = load(u[0] + i) < pit_depth * thinnest;
    if (!any(thin)) continue;
    law_.wave_speeds(Site::on(to.staggering(), shifted(first, 0, i), step.time), u + i,
                     packets_.rows(), pack_width);
    Mask fast(false);
    for (int d = 0; d < law_.dimensions(); ++d)
      fast = fast || load(packets_[d]) > Pack(pit_speedup * step.speed[d]);
    store(marks_.at(first)[0] + i,
          select(thin && fast && first_lanes(n - i), Pack(pit_mark), Pack(0.0)));
  }
}

void PacketLimiter::gather_row(const Step& step, const Index& first, Field& to) {
  const int n = problem_.grid().owned(to.staggering()).size(0);
  const Rows u = to.at(first);
  gather_parts(step.transported, step.parts, law_.dimensions(), first, row_.rows(), u, n);
  if (!active_) return;
  double* marks = marks_.at(first)[0];
  fill_rows({marks, 0}, 0, 1, n);
  if (law_.variables().density == 0) mark_pits(step, to, first, n);
  if (!law_.replace_inadmissible(u, u, n)) return;
  law_.to_primitive(u, row_.rows(), n);
  for (int i = 0; i < n; i += pack_width) {
    const Mask bad = !admissible_lanes(law_.variables(), row_.rows() + i) && first_lanes(n - i);
    store(marks + i, select(bad, Pack(1.0), load(marks + i)));
  }
}

void PacketLimiter::gather(const Step& step, Field& to) {
  const PhaseScope phase(Phase::update);
  prepared_ = false;
  to.move_to(other(step.averages.staggering()));
  marks_.move_to(to.staggering());
  for_each_band(problem_.grid().owned(to.staggering()), law_.dimensions(), [&](const Box& band) {
    for_each_row(band, [&](const Index& first) { gather_row(step, first, to); });
  });
}

/// The first-order source is the midpoint rule's, under which gravity leaves the pressure alone.
void PacketLimiter::prepare(const Step& step) {
  if (std::exchange(prepared_, true)) return;
  const Staggering staggering = step.averages.staggering();
  const Box box = problem_.grid().owned(staggering).grown(1, law_.dimensions());
  const int n = box.size(0);
  for_each_row(box, [&](const Index& first) { fill_rows(step.passes.at(first), 0, 1, n); });
  if (!problem_.source().present()) return;
  for_each_row(box, [&](const Index& first) {
    const ConstRows u = step.averages.at(first);
    const Rows low = step.low_averages.at(first);
    copy_rows(u, row_.rows(), law_.components(), n);
    copy_rows(u, low, law_.components(), n);
    problem_.source().add(Site::on(staggering, first, step.time), u, step.dt / 2, row_.rows(), n);
    problem_.source().add(Site::on(staggering, first, step.time + step.dt / 2), row_.rows(),
                          step.dt, low, n);
  });
  step.low_averages.move_to(staggering);
  problem_.reflect_at_walls(step.low_averages, step.time);
}

/// The pressure is concave where the density is positive, so each bound in turn is safe.
Pack PacketLimiter::largest_share(ConstRows low, ConstRows high) {
  const int count = law_.components();
  const Rows low_primitive = packets_.rows(2 * count);
  const Rows blended = packets_.rows(3 * count);
  law_.to_primitive(low, low_primitive, 1);
  Pack share = select(admissible_lanes(law_.variables(), low_primitive), Pack(1.0), Pack(0.0));
  for (const int positive : law_.variables().positive) {
    for (int c = 0; c < count; ++c) store(blended[c], toward(load(low[c]), load(high[c]), share));
    law_.to_primitive(blended, blended, 1);
    const Pack safe = load(low_primitive[positive]);
    const Pack now = load(blended[positive]);
    const Pack cut = (1 - kept_fraction) * safe / (safe - now);
    share *= select(now >= kept_fraction * safe, Pack(1.0),
                    select(cut > Pack(0.0), min(cut, 1.0), Pack(0.0)));
  }
  return share;
}

void PacketLimiter::limit_pack(const Step& step, const Index& first, Mask chosen, Mask fully) {
  const int count = law_.components();
  const int sets = step.parts.count();
  const auto high = [&](int set) {
    return (set == 0 ? step.transported : step.parts.moments[set]).at(first);
  };
  fill_rows(low_.rows(), 0, sets * count, 1);
  const Field& low_averages = problem_.source().present() ? step.low_averages : step.averages;
  add_scaled(1, low_averages.at(first), low_.rows(), count, 1);
  for (int d = 0; d < law_.dimensions(); ++d) {
    law_.flux(Site::on(step.averages.staggering(), first, step.time), d, step.averages.at(first),
              packets_.rows(), pack_width);
    add_scaled(2 * step.dt / problem_.grid().mesh().spacing(d), packets_.rows(),
               low_.rows((1 << d) * count), count, 1);
  }

  Pack share(1.0);
  for (int part = 0; part < sets; ++part) {
    fill_rows(packets_.rows(), 0, 2 * count, 1);
    for (int set = 0; set < sets; ++set) {
      add_scaled(part_sign(part, set), low_.rows(set * count), packets_.rows(), count, 1);
      add_scaled(part_sign(part, set), high(set), packets_.rows(count), count, 1);
    }
    share = min(share, largest_share(packets_.rows(), packets_.rows(count)));
  }
  share = select(chosen, select(fully, Pack(0.0), share), Pack(1.0));
  for (int set = problem_.source().present() ? 0 : 1; set < sets; ++set) {
    for (int c = 0; c < count; ++c) {
      store(high(set)[c], toward(load(low_[set * count + c]), load(high(set)[c]), share));
    }
  }
}

bool PacketLimiter::feeds_a_mark(const Index& first, int n, Staggering staggering) const {
  Mask marked(false);
  for_each_row(corner_cells(first, staggering, law_.dimensions()), [&](const Index& row) {
    const double* marks = marks_.at(row)[0];
    for (int i = 0; i <= n; i += pack_width) marked = marked || load(marks + i) > Pack(0.0);
  });
  return any(marked);
}

void PacketLimiter::limit_row(const Step& step, Index first, int end, Counters& counters) {
  const Staggering staggering = step.averages.staggering();
  for (; first[0] < end; first[0] += pack_width) {
    const Box fed = corner_cells(first, staggering, law_.dimensions());
    Pack marks(0.0);
    for_each_cell(fed, [&](const Index& cell) { marks += load(marks_.at(cell)[0]); });
    double* passes = step.passes.at(first)[0];
    const Mask chosen =
        marks > Pack(0.0) && load(passes) < Pack(2.0) && first_lanes(end - first[0]);
    if (!any(chosen)) continue;
    const Mask again = load(passes) > Pack(0.0);
    const Mask fully = again || marks >= Pack(pit_mark);
    limit_pack(step, first, chosen, fully);
    store(passes, select(chosen, select(fully, Pack(2.0), Pack(1.0)), load(passes)));
    for_each_row(fed, [&](const Index& row) { stale_rows_[row_number(row)] = true; });
    counters.pending += count_lanes(chosen);
    counters.limited +=
        count_lanes(chosen && !again && lanes_within(problem_.grid().owned(staggering), first));
  }
}

// Ghost cells are limited too, from the same numbers as on the rank that owns them.
Counters PacketLimiter::mend(const Step& step, Field& to) {
  Counters counters;
  if (!active_) return counters;
  const PhaseScope phase(Phase::limit);
  exchange_flags(problem_.grid(), marks_);
  const Box new_cells = problem_.grid().owned(to.staggering());
  Box feeding = new_cells;
  for (int d = 0; d < law_.dimensions(); ++d) {
    to.staggering() == Staggering::staggered ? --feeding.begin[d] : ++feeding.end[d];
  }
  std::fill(stale_rows_.begin(), stale_rows_.end(), false);
  for_each_row(feeding, [&](const Index& first) {
    if (!feeds_a_mark(first, feeding.size(0), step.averages.staggering())) return;
    prepare(step);
    limit_row(step, first, feeding.end[0], counters);
  });
  for_each_row(new_cells, [&](const Index& first) {
    if (stale_rows_[row_number(first)]) gather_row(step, first, to);
  });
  return counters;
}

}  // namespace machstem
