#include "machstem/problem/sides/boundary_slab.hpp"

#include <fmt/format.h>
#include <algorithm>

#include "machstem/core/pack.hpp"
#include "machstem/formulas/tokens.hpp"
#include "machstem/problem/cell_averages.hpp"

namespace machstem {
namespace {

/// Rows that a run along x asks for ahead of its own: each of them is a cache miss.
constexpr int rows_ahead = 8;

/// to[i] = sign * from[i * step]. Runs behind a side across x are too short for a loop to pay.
void copy_run(const double* from, std::ptrdiff_t step, double sign, double* to, int length) {
  if (length == ghost_layers) {
    for (int i = 0; i < ghost_layers; ++i) to[i] = sign * from[i * step];
  } else {
    for (int i = 0; i < length; ++i) to[i] = sign * from[i * step];
  }
}

}  // namespace

BoundarySlab::BoundarySlab(const Case& spec, const Grid& grid, const Law& law, int direction,
                           int side, std::vector<Patch> patches, const Equilibrium* equilibrium)
    : grid_(grid),
      law_(law),
      direction_(direction),
      side_(side),
      cells_{find_cells(Staggering::primal), find_cells(Staggering::staggered)},
      patches_(std::move(patches)),
      speeds_(law.dimensions(), grid.longest_row()),
      equilibrium_(equilibrium),
      line_ghosts_(grid, law, direction, side, equilibrium) {
  const Formulas& g = spec.source.gravity;
  if (spec.equations.law.is_gas() && !g.empty() && plain_number(g[direction].text) != 0) {
    depends_on_time_ = gravity_.emplace(spec.scope, Formulas{g[direction]}).uses("t");
  }
  for (const Patch& patch : patches_) {
    patches_move_ = patches_move_ || (patch.where && patch.where->uses("t"));
    prescribes_ = prescribes_ || patch.flow != nullptr;
    depends_on_time_ = depends_on_time_ || patches_move_ ||
                       (patch.flow != nullptr && patch.flow->depends_on_time()) ||
                       (patch.own_flow && patch.own_flow->depends_on_time()) ||
                       (patch.temperature && patch.temperature->uses("t"));
    fills_by_lines_ = fills_by_lines_ || goes_by_lines(patch);
  }
  if (!prescribes_ || !grid.at_boundary(direction, side)) return;
  for (Sample& sample : samples_) {
    sample.values =
        RowBuffer(law.components(), static_cast<int>(cells(Staggering::staggered).count()));
  }
  for (const Staggering staggering : {Staggering::primal, Staggering::staggered}) {
    const Box box = cells(staggering);
    RowBuffer& places = places_[static_cast<int>(staggering)];
    places = RowBuffer(max_dimensions, static_cast<int>(box.count()));
    int offset = 0;
    for_each_cell(box, [&](const Index& cell) {
      for (int d = 0; const double x : grid.centre(cell, staggering)) places[d++][offset] = x;
      ++offset;
    });
  }
}

bool BoundarySlab::has_wall() const {
  return std::any_of(patches_.begin(), patches_.end(), [](const Patch& patch) {
    return patch.kind == BoundaryKind::wall || patch.kind == BoundaryKind::no_slip;
  });
}

int BoundarySlab::last_inside(Staggering staggering) const {
  return side_ == lower_side ? 0 : cells(staggering).begin[direction_] - 1;
}

Box BoundarySlab::find_cells(Staggering staggering) const {
  const int first = side_ == lower_side ? -ghost_layers : grid_.owned(staggering).end[direction_];
  return grid_.owned(staggering)
      .grown(ghost_layers, grid_.dimensions())
      .with(direction_, first, first + ghost_layers);
}

Vector BoundarySlab::on_side(Vector place) const {
  place[direction_] = (side_ == lower_side ? grid_.mesh().lower : grid_.mesh().upper)[direction_];
  return place;
}

const BoundarySlab::Patch* BoundarySlab::patch_at(Vector place, double time) const {
  place = on_side(place);
  for (const Patch& patch : patches_) {
    if (!patch.where) return &patch;
    double holds = 0;
    patch.where->evaluate(place, time, {}, {&holds, 1});
    if (holds != 0) return &patch;
  }
  return &patches_.back();
}

void BoundarySlab::find_runs(Sample& sample) {
  std::vector<Run>& fixed = fixed_runs_[sample.staggering == Staggering::primal ? 0 : 1];
  sample.runs = fixed;
  if (!fixed.empty()) return;
  const Box box = cells(sample.staggering);
  int offset = 0;
  for_each_cell(box, [&](const Index& cell) {
    const Patch* patch = patch_at(grid_.centre(cell, sample.staggering), *sample.time);
    if (cell[0] == box.begin[0] || patch != sample.runs.back().patch) {
      sample.runs.push_back({cell, 0, offset, patch});
    }
    ++sample.runs.back().length;
    ++offset;
  });
  if (!patches_move_) fixed = sample.runs;
}

// In the order of the offsets, since each flow may write up to a pack beyond its cells.
void BoundarySlab::set_points(Sample& sample) {
  const Rows values = sample.values.rows();
  const ConstRows places = places_[static_cast<int>(sample.staggering)].rows();
  for (auto run = sample.runs.begin(); run != sample.runs.end();) {
    const Run& first = *run;
    int n = 0;
    for (; run != sample.runs.end() && run->patch == first.patch; ++run) n += run->length;
    if (first.patch->flow == nullptr) continue;
    first.patch->flow->primitive_rows(places + first.offset, *sample.time, values + first.offset,
                                      n);
    law_.to_conserved(values + first.offset, values + first.offset, n);
  }
}

/// Of the pack from cell i of a run on: whether all neighbours in the slab have the same values.
Mask BoundarySlab::is_uniform(const Box& box, ConstRows values, const Run& run, int i) const {
  const int x = run.first[0] + i;
  const std::array has_neighbour{!first_lanes(box.begin[0] + 1 - x),
                                 first_lanes(box.end[0] - 1 - x)};
  Mask differs(false);
  for (int c = 0; c < law_.components(); ++c) {
    const double* at = values[c] + run.offset + i;
    const auto differs_at = [&](int step) { return !(load(at + step) == load(at)); };
    differs =
        differs || (has_neighbour[0] && differs_at(-1)) || (has_neighbour[1] && differs_at(1));
    for (int d = 1, step = box.size(0); d < grid_.dimensions(); step *= box.size(d++)) {
      if (run.first[d] > box.begin[d]) differs = differs || differs_at(-step);
      if (run.first[d] + 1 < box.end[d]) differs = differs || differs_at(step);
    }
  }
  return !differs;
}

// A cell whose centre has the value of all its neighbours' centres is taken to be uniform. That
// spares nearly all quadrature along a side that a shock travels on.
void BoundarySlab::set_averages(Sample& sample, const Sample& points) const {
  const Box box = cells(sample.staggering);
  const ConstRows centres = points.values.rows();
  for (const Run& run : sample.runs) {
    for (int i = 0; run.patch->flow != nullptr && i < run.length; i += pack_width) {
      const Rows out = sample.values.rows() + run.offset + i;
      for (int c = 0; c < law_.components(); ++c) store(out[c], load(centres[c] + run.offset + i));
      const Mask varies = first_lanes(run.length - i) && !is_uniform(box, centres, run, i);
      if (!any(varies)) continue;
      CellAverages averages(*run.patch->flow, *sample.time);
      const auto lanes = lanes_of(select(varies, Pack(1.0), Pack(0.0)));
      for (int l = 0; l < pack_width; ++l) {
        if (lanes[l] == 0) continue;
        const Vector centre = grid_.centre(shifted(run.first, 0, i + l), sample.staggering);
        const Values u = averages.smooth(centre);
        for (int c = 0; c < law_.components(); ++c) out[c][l] = u[c];
      }
    }
  }
}

const BoundarySlab::Sample& BoundarySlab::sample(Staggering staggering, Unknowns unknowns,
                                                 double time) {
  if (!depends_on_time_) time = 0;
  if (!prescribes_) unknowns = Unknowns::points;
  for (const Sample& kept : samples_) {
    if (kept.staggering == staggering && kept.unknowns == unknowns && kept.time == time)
      return kept;
  }
  const Sample* points =
      unknowns == Unknowns::averages ? &sample(staggering, Unknowns::points, time) : nullptr;
  if (&samples_[oldest_] == points) oldest_ = (oldest_ + 1) % samples_.size();
  Sample& fresh = samples_[oldest_];
  oldest_ = (oldest_ + 1) % samples_.size();
  fresh.staggering = staggering;
  fresh.unknowns = unknowns;
  fresh.time = time;
  if (points != nullptr) {
    fresh.runs = points->runs;
    set_averages(fresh, *points);
  } else {
    find_runs(fresh);
    if (prescribes_) set_points(fresh);
  }
  return fresh;
}

/// Outflow repeats the last cell. A wall mirrors about the boundary, which on the staggered
/// grid is the last cell's centre.
void BoundarySlab::copy_from_inside(Field& u, const Run& run) const {
  const bool wall = run.patch->kind == BoundaryKind::wall;
  const int last = last_inside(u.staggering());
  const int outward = side_ == lower_side ? -1 : 1;
  Index source = run.first;
  source[direction_] =
      wall ? 2 * last + (u.staggering() == Staggering::primal ? outward : 0) - source[direction_]
           : last;
  const int step = direction_ > 0 ? 1 : (wall ? -1 : 0);
  const Rows to = u.at(run.first);
  const Rows from = u.at(source);
  for (int c = 0; c < law_.components(); ++c) {
    const double sign = wall ? law_.variables().wall_parity(direction_, c) : 1;
    prefetch(to[c] + rows_ahead * u.layout().stride[1]);
    prefetch(from[c] + rows_ahead * u.layout().stride[1]);
    copy_run(from[c], step, sign, to[c], run.length);
  }
}

/// A cell centred on a wall is its own mirror image, whatever a source did to it.
void BoundarySlab::stop_flow_through_wall(Field& u, const Run& run) const {
  const int normal = law_.variables().normal[direction_];
  if (normal < 0) return;
  Index cell = run.first;
  cell[direction_] = last_inside(u.staggering());
  std::fill_n(u.at(cell)[normal], direction_ == 0 ? 1 : run.length, 0.0);
}

void BoundarySlab::stop_flow_through_walls(Field& u, double time) {
  for (const Run& run : sample(u.staggering(), Unknowns::points, time).runs) {
    if (is_mirror(*run.patch)) stop_flow_through_wall(u, run);
  }
  if (!fills_by_lines_) return;
  for (const BoundaryLine& line : lines(u.staggering(), time)) {
    if (line.face == BoundaryLine::Face::closed) line_ghosts_.hold_at_wall(u, line);
  }
}

void BoundarySlab::fill_run(Field& u, const Run& run, ConstRows prescribed) const {
  if (goes_by_lines(*run.patch)) return;
  if (run.patch->flow != nullptr) {
    const Rows to = u.at(run.first);
    for (int c = 0; c < law_.components(); ++c) {
      prefetch(to[c] + rows_ahead * u.layout().stride[1]);
      copy_run(prescribed[c] + run.offset, 1, 1, to[c], run.length);
    }
    return;
  }
  if (run.patch->kind == BoundaryKind::wall && u.staggering() == Staggering::staggered) {
    stop_flow_through_wall(u, run);
  }
  copy_from_inside(u, run);
}

/// The block, and its ghosts outside the domain.
Box BoundarySlab::unshared_cells(Staggering staggering) const {
  Box unshared = grid_.owned(staggering);
  for (int d = 0; d < grid_.dimensions(); ++d) {
    if (grid_.at_boundary(d, lower_side)) unshared.begin[d] -= ghost_layers;
    if (grid_.at_boundary(d, upper_side)) unshared.end[d] += ghost_layers;
  }
  return unshared;
}

void BoundarySlab::fill_corners(Field& u, const Sample& now) const {
  const Box unshared = unshared_cells(u.staggering());
  for (const Run& run : now.runs) {
    const auto fill_part = [&](int begin, int end) {
      if (begin >= end) return;
      const Run part{shifted(run.first, 0, begin), end - begin, run.offset + begin, run.patch};
      fill_run(u, part, now.values.rows());
    };
    const auto within = [&](int d) {
      return unshared.begin[d] <= run.first[d] && run.first[d] < unshared.end[d];
    };
    if (within(1) && within(2)) {
      fill_part(0, std::min(run.length, unshared.begin[0] - run.first[0]));
      fill_part(std::max(0, unshared.end[0] - run.first[0]), run.length);
    } else {
      fill_part(0, run.length);
    }
  }
}

void BoundarySlab::fill(Field& u, Unknowns unknowns, double time, GhostCells which) {
  if (fills_by_lines_ && which != GhostCells::behind_walls) fill_lines(u, unknowns, time, which);
  const Sample& now = sample(u.staggering(), unknowns, time);
  if (which == GhostCells::shared_corners) return fill_corners(u, now);
  for (const Run& run : now.runs) {
    if (which == GhostCells::behind_walls && !is_mirror(*run.patch)) continue;
    fill_run(u, run, now.values.rows());
  }
}

void BoundarySlab::add_inflow(Staggering staggering, double time, int layers, Inflow& inflow) {
  if (fills_by_lines_) add_line_inflow(staggering, time, inflow);
  if (!prescribes_) return;
  const Sample& now = sample(staggering, Unknowns::points, time);
  const auto distance = [&, last = last_inside(staggering)](const Run& run, int i) {
    return std::abs(run.first[direction_] + (direction_ == 0 ? i : 0) - last);
  };
  for (const Run& run : now.runs) {
    if (run.patch->flow == nullptr || (direction_ > 0 && distance(run, 0) > layers)) continue;
    const ConstRows u = now.values.rows() + run.offset;
    law_.wave_speeds(Site::on(staggering, run.first, time), u, speeds_.rows(), run.length);
    for (int i = 0; i < run.length; ++i) {
      if (distance(run, i) > layers) continue;
      for (int d = 0; d < grid_.dimensions(); ++d) {
        inflow.speed[d] = std::max(inflow.speed[d], speeds_[d][i]);
      }
      inflow.tracers.include(law_.variables(), u + i);
      inflow.lowest = std::min(inflow.lowest, u[0][i]);
      inflow.highest = std::max(inflow.highest, u[0][i]);
    }
  }
}

std::string BoundarySlab::fault(double time) {
  for (const Run& run : sample(Staggering::primal, Unknowns::points, time).runs) {
    for (int i = 0; run.patch->flow != nullptr && i < run.length; ++i) {
      const std::string message =
          CellAverages(*run.patch->flow, time).fault(grid_.centre(shifted(run.first, 0, i)));
      if (message.empty()) continue;
      return message + " (the boundary condition needs it up to three cells outside the domain)";
    }
  }
  if (!fills_by_lines_) return {};
  for (const BoundaryLine& line : lines(Staggering::primal, time)) {
    if (!contains(grid_.owned(), line.last)) continue;
    const Vector place = on_side(grid_.centre(line.last));
    const Patch& patch = *patch_at(place, time);
    if (patch.temperature && !(line.temperature > 0))
      return fmt::format("boundary: a wall's T is {:g} at {}, but must be positive",
                         line.temperature, describe_place(place, grid_.dimensions()));
    if (!patch.own_flow || !line.fills_ghosts) continue;
    if (std::string message = patch.own_flow->fault(place, time); !message.empty()) return message;
  }
  return {};
}

}  // namespace machstem
