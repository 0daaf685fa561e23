#include "machstem/schemes/central/packet_limiter.hpp"

#include <algorithm>

#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/equations/admissible.hpp"
#include "machstem/problem/source.hpp"
#include "machstem/schemes/marks.hpp"

namespace machstem {
namespace {

constexpr double kept_fraction = 0.1;
constexpr double pit_speedup = 1.15;
/// An inadmissible cell is marked 1, and a pit with more than those at a corner can add up to.
constexpr double pit_mark = 16;

}  // namespace

PacketLimiter::PacketLimiter(Problem& problem)
    : problem_(problem),
      law_(problem.law()),
      row_(law_.components(), problem.grid().longest_row()),
      low_((1 << law_.dimensions()) * law_.components(), 1),
      packets_(4 * law_.components(), 1) {}

/// The first-order source is the midpoint rule's, under which gravity leaves the pressure alone.
void PacketLimiter::prepare(const Step& step) const {
  const Lattice lattice = step.averages.lattice();
  const Box box = problem_.grid().owned(lattice).grown(1, law_.dimensions());
  const int n = box.size(0);
  Field& low = step.scratch.low_averages;
  for_each_row(box, [&](const Index& first) {
    const ConstRows u = step.averages.at(first);
    fill_rows(step.scratch.passes.at(first), 0, 1, n);
    copy_rows(u, row_.rows(), law_.components(), n);
    copy_rows(u, low.at(first), law_.components(), n);
    problem_.source().add(Site::on(lattice, first, step.time), u, step.dt / 2, row_.rows(), n);
    problem_.source().add(Site::on(lattice, first, step.time + step.dt / 2), row_.rows(), step.dt,
                          low.at(first), n);
  });
  low.move_to(lattice);
  if (problem_.source().present()) problem_.reflect_at_walls(low, step.time);
}

/// Whether new cells are thinner than all the cells that feed them, and speed up the waves.
Mask PacketLimiter::is_pit(const Step& step, const State& to, const Index& first) {
  law_.wave_speeds(Site::on(to.u.lattice(), first, to.time), to.u.at(first), packets_.rows(),
                   pack_width);
  Mask pit(false);
  for (int d = 0; d < law_.dimensions(); ++d) {
    pit = pit || load(packets_[d]) > Pack(pit_speedup * step.speed[d]);
  }
  if (!any(pit) || law_.variables().positive.front() != 0) return Mask(false);
  for_each_cell(corner_cells(first, to.u.lattice(), law_.dimensions()), [&](const Index& cell) {
    pit = pit && load(to.u.at(first)[0]) < load(step.averages.at(cell)[0]);
  });
  return pit;
}

void PacketLimiter::mark_suspects(const Step& step, const State& to) {
  Field& marks = step.scratch.marks;
  marks.move_to(to.u.lattice());
  const Box box = problem_.grid().owned(to.u.lattice());
  for_each_row(box, [&](const Index& first) {
    law_.to_primitive(to.u.at(first), row_.rows(), box.size(0));
    for (int i = 0; i < box.size(0); i += pack_width) {
      const Pack pit = select(is_pit(step, to, shifted(first, 0, i)), Pack(pit_mark), Pack(0.0));
      store(marks.at(first)[0] + i,
            select(admissible_lanes(law_.variables(), row_.rows() + i), pit, Pack(1.0)));
    }
  });
  share_marks(problem_.grid(), marks);
}

bool PacketLimiter::has_suspects(const Vector& old_speed, const Survey& survey) {
  for (int d = 0; d < max_dimensions; ++d) {
    if (survey.speed[d] > pit_speedup * old_speed[d]) return true;
  }
  return survey.bad_cell.has_value();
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
  add_scaled(1, step.scratch.low_averages.at(first), low_.rows(), count, 1);
  for (int d = 0; d < law_.dimensions(); ++d) {
    law_.flux(Site::on(step.averages.lattice(), first, step.time), d, step.averages.at(first),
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

// Ghost cells are limited too, from the same numbers as on the rank that owns them.
Tally PacketLimiter::limit_feeding_cells(const Step& step) {
  const int dimensions = law_.dimensions();
  const Box owned = problem_.grid().owned(step.averages.lattice());
  const bool from_main = step.averages.lattice() == Lattice::main;
  Box box = owned.grown(1, dimensions);
  for (int d = 0; d < dimensions; ++d) {
    const int new_cells = problem_.grid().owned(step.scratch.marks.lattice()).end[d];
    box = from_main ? box.with(d, -1, new_cells) : box.with(d, 0, new_cells + 1);
  }
  Tally tally;
  for_each_row(box, [&](Index first) {
    for (; first[0] < box.end[0]; first[0] += pack_width) {
      Pack marks(0.0);
      for_each_cell(corner_cells(first, step.averages.lattice(), dimensions),
                    [&](const Index& fed) { marks += load(step.scratch.marks.at(fed)[0]); });
      double* passes = step.scratch.passes.at(first)[0];
      const Mask chosen =
          marks > Pack(0.0) && load(passes) < Pack(2.0) && first_lanes(box.end[0] - first[0]);
      if (!any(chosen)) continue;
      const Mask again = load(passes) > Pack(0.0);
      const Mask fully = again || marks >= Pack(pit_mark);
      limit_pack(step, first, chosen, fully);
      store(passes, select(chosen, select(fully, Pack(2.0), Pack(1.0)), load(passes)));
      tally.pending += count_lanes(chosen);
      tally.limited += count_lanes(chosen && !again && lanes_within(owned, first));
    }
  });
  return tally;
}

Survey PacketLimiter::limit(const Step& step, State& to) {
  const PhaseScope phase(Phase::limit);
  prepare(step);
  std::int64_t limited = 0;
  while (true) {
    mark_suspects(step, to);
    Tally tally = limit_feeding_cells(step);
    tally.limited = limited += tally.limited;
    gather_parts(problem_.grid(), step.transported, step.parts, to.u);
    const Survey survey = problem_.survey(to.u, to.time, tally);
    if (!has_suspects(step.speed, survey) || survey.tally.pending == 0) return survey;
  }
}

}  // namespace machstem
