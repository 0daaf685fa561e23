#include "machstem/refine/hierarchy.hpp"

#include <fmt/format.h>
#include <numeric>

#include "machstem/core/activity.hpp"
#include "machstem/core/collective.hpp"
#include "machstem/core/error.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/refine/dealing.hpp"
#include "machstem/refine/narrow_sides.hpp"
#include "machstem/refine/patch_sides.hpp"
#include "machstem/refine/planning.hpp"

namespace machstem {
namespace {

Case refined(Case spec) {
  spec.mesh = spec.mesh.refined();
  if (spec.time.dt) *spec.time.dt /= 2;
  spec.changes.clear();
  return spec;
}

}  // namespace

Hierarchy::Hierarchy(Problem& problem, StepDriver& driver, State& state,
                     std::shared_ptr<const Law> law, double memory)
    : problem_(problem),
      state_(state),
      comm_(problem.grid().comm()),
      law_(std::move(law)),
      memory_(memory) {
  Level& root = levels_.emplace_back(problem.spec());
  root.arrangement = Arrangement(problem.grid());
  root.parts.emplace(rank_in(comm_),
                     Part{problem, driver, state, problem.grid().global(problem.grid().owned())});
  while (finest() < problem.spec().refine.levels) {
    tilings_.emplace_back(levels_.back().mesh());
    levels_.emplace_back(refined(levels_.back().spec));
  }
  joints_.resize(levels_.size());
  if (rank_in(comm_) == 0)
    narrow_parts_ = narrow_parts_of_sides(problem.spec(), levels_.back().mesh());
}

std::vector<Box> Hierarchy::uncovered(int level, const Part& part) const {
  if (level == finest()) return {part.grid().local(part.cells)};
  const int D = part.grid().dimensions();
  std::vector<Box> boxes = levels_[level + 1].arrangement.gaps(finer(part.cells, D));
  for (Box& box : boxes) box = part.grid().local(coarser(box, D));
  return boxes;
}

// While a level is built anew, the old one stands beside it. A run stops well before that fails.
void Hierarchy::require_memory(int level, const std::vector<Placement>& placements) {
  std::vector<double> bytes(size_of(comm_));
  for (int l = 1; l <= finest(); ++l) {
    for (const auto& [cells, rank] : l == level ? placements : levels_[l].arrangement.parts())
      bytes[rank] += patch_bytes(levels_[l].spec, cells);
  }
  const double needed = std::ranges::max(bytes);
  is_short_of_memory_ = is_short_of_memory_ || needed > 0.6 * memory_;
  if (needed <= memory_ && !(is_short_of_memory_ && state_.step == 0)) return;
  throw Error(
      ExitStatus::bad_input,
      fmt::format(
          "refine.levels: level {} needs more memory than there is; use fewer levels, a higher "
          "refine.threshold, refine.at_most, or more nodes",
          level));
}

/// Returns the old parts that have not been taken over, and lists those that it has `built`.
Parts Hierarchy::place(int level, std::vector<Placement> placements, std::vector<int>& built) {
  require_memory(level, placements);
  Level& own = levels_[level];
  for (int l = level; l <= std::min(level + 1, finest()); ++l) joints_[l].reset();
  Parts old = std::exchange(own.parts, {});
  own.arrangement = Arrangement(own.mesh(), std::move(placements));
  std::map<Index, int> by_corner;
  for (const auto& [number, part] : old) by_corner[part.cells.begin] = number;
  collectively(comm_, [&] {
    for (int number = -1; const auto& [cells, rank] : own.arrangement.parts()) {
      ++number;
      if (rank != rank_in(comm_)) continue;
      if (const auto kept = by_corner.find(cells.begin);
          kept != by_corner.end() && old.at(kept->second).cells == cells) {
        auto node = old.extract(kept->second);
        by_corner.erase(kept);
        node.key() = number;
        own.parts.insert(std::move(node));
        continue;
      }
      auto patch = std::make_unique<Patch>(own.spec, cells, law_, workspace_);
      own.parts.emplace(
          number, Part{patch->problem(), patch->driver(), patch->state(), cells, std::move(patch)});
      built.push_back(number);
    }
  });
  return old;
}

// A part that was taken over gives no cells, for no other overlaps it.
void Hierarchy::inherit(int level, const Arrangement& before, const Parts& old,
                        const std::vector<int>& built) {
  const Level& own = levels_[level];
  std::vector<Request> requests;
  std::vector<Interpolation::Target> targets;
  for (const int number : built) {
    request_cells(before, own.parts.at(number).cells, number, 0, requests);
    for (const Box& gap : before.gaps(own.parts.at(number).cells)) targets.push_back({number, gap});
  }
  Route(comm_, std::move(requests), problem_.law().components())
      .fetch(reading_cells_of(old), writing_cells_of(own.parts));
  Interpolation(problem_, levels_[level - 1], own, std::move(targets)).fill(state_.bounds);
}

// The level after the next may know of what is too fine to show on this one.
std::vector<Box> Hierarchy::needed_cells(int level) const {
  const int D = problem_.grid().dimensions();
  const auto nest = [D](const Box& cells) { return coarser(cells, D).grown(nesting_layers, D); };
  std::vector<Box> needed;
  if (level + 2 <= finest()) {
    for (const auto& entry : levels_[level + 2].parts)
      needed.push_back(coarser(nest(entry.second.cells), D));
  }
  for (Box cells : narrow_parts_) {
    for (int l = finest(); l > level; --l) cells = nest(cells).grown(2, D);
    needed.push_back(cells);
  }
  return needed;
}

void Hierarchy::rebuild(int level, const Fill* fill) {
  const PhaseScope phase(Phase::refine);
  Level& own = levels_[level];
  std::vector<Placement> placements =
      deal(plan_next_level(comm_, levels_[level - 1], level - 1, tilings_[level - 1],
                           needed_cells(level - 1), scales_),
           own.arrangement, size_of(comm_));
  if (placements != own.arrangement.parts()) {
    const Arrangement before = own.arrangement;
    std::vector<int> built;
    const Parts old = place(level, std::move(placements), built);
    if (fill == nullptr) inherit(level, before, old, built);
    if (fill != nullptr)
      collectively(comm_, [&] {
        for (const int number : built) (*fill)(own.parts.at(number));
      });
  }
  for (int l = level + 1; own.empty() && l <= finest(); ++l) {
    joints_[l].reset();
    levels_[l].parts.clear();
    levels_[l].arrangement = Arrangement(levels_[l].mesh(), {});
  }
  connect(level);
}

/// Tells the level below which faces to watch. The finest level has only its own.
void Hierarchy::connect(int level) {
  if (joints_[level]) return;
  joints_[level] = std::make_unique<Joints>(problem_, levels_[level - 1], levels_[level]);
  for (const auto& [number, part] : levels_[level - 1].parts) {
    std::vector<FaceSheet> sheets = joints_[level]->rim_faces(number);
    if (level > 1) std::ranges::copy(faces_round(part), std::back_inserter(sheets));
    part.driver.watch(std::move(sheets));
  }
  if (level < finest()) return;
  for (const auto& [number, part] : levels_[level].parts) part.driver.watch(faces_round(part));
}

void Hierarchy::fill_halos(int level, double time) {
  if (levels_[level].empty()) return;
  const PhaseScope phase(Phase::refine);
  joints_[level]->interpolate_halos(state_.bounds);
  joints_[level]->copy_halos();
  for (const auto& entry : levels_[level].parts) entry.second.state.time = time;
}

void Hierarchy::diagnose(int level) {
  for (const auto& [number, part] : levels_[level].parts)
    part.state.diagnostics =
        part.problem.diagnose_within(part.grid().local(part.cells), part.state);
}

void Hierarchy::start(const Fill& fill) {
  const Activity activity("refining the initial state");
  scales_ = state_.diagnostics.scales;
  for (int level = 1; level <= finest() && !levels_[level - 1].empty(); ++level) {
    rebuild(level, &fill);
    fill_halos(level, state_.time);
  }
  for (int level = finest(); level > 0; --level) {
    if (joints_[level]) joints_[level]->average_patches_down();
  }
}

void Hierarchy::restore(int level, std::vector<Box> boxes) {
  std::vector<int> built;
  const Parts none =
      place(level, deal(std::move(boxes), levels_[level].arrangement, size_of(comm_)), built);
}

void Hierarchy::resume() {
  for (int level = 1; level <= finest() && !levels_[level - 1].empty(); ++level) {
    connect(level);
    fill_halos(level, state_.time);
    diagnose(level);
  }
  state_.diagnostics =
      problem_.diagnose(state_, {.requests = state_.diagnostics.counters.requests});
  merge_diagnostics();
}

// One reduction of the greatest values. The totals need none, for level 0 holds the averages of
// all.
void Hierarchy::merge_diagnostics() {
  const auto each_extreme = [&](Diagnostics& of, auto visit) {
    for (int c = 0; c < problem_.law().components(); ++c) {
      for (double* least : {&of.minimum[c], &of.entering.lowest[c]}) visit(*least, -1);
      for (double* most : {&of.maximum[c], &of.entering.highest[c], &of.scales.magnitude[c]})
        visit(*most, 1);
    }
    for (double* least : {&of.scales.least_density, &of.scales.coldest}) visit(*least, -1);
    for (double* most : {&of.scales.hottest, &of.transit}) visit(*most, 1);
    for (double& speed : of.scales.speed) visit(speed, 1);
  };
  std::vector<double> extremes;
  each_extreme(state_.diagnostics,
               [&](double value, int sign) { extremes.push_back(sign * value); });
  for (int level = 1; level <= finest(); ++level) {
    for (const auto& entry : levels_[level].parts) {
      Diagnostics own = entry.second.state.diagnostics;
      own.transit /= 1 << level;
      auto next = extremes.begin();
      each_extreme(own, [&](double value, int sign) {
        *next = std::max(*next, sign * value);
        ++next;
      });
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, extremes.data(), static_cast<int>(extremes.size()), MPI_DOUBLE,
                MPI_MAX, comm_);
  auto next = extremes.begin();
  each_extreme(state_.diagnostics, [&](double& value, int sign) { value = sign * *next++; });
}

// A level is built anew at every other stride of the one below.
void Hierarchy::prepare() {
  scales_ = state_.diagnostics.scales;
  if (state_.step / 2 % 2 == 0 || levels_[1].empty()) rebuild(1);
  fill_halos(1, state_.time);
  diagnose(1);
  problem_.crossings()->clear();
}

/// The level has its halos.
void Hierarchy::stride(int level, double start, double end, bool rebuilds) {
  if (level < finest()) {
    if (rebuilds) rebuild(level + 1);
    fill_halos(level + 1, start);
    if (rebuilds) diagnose(level + 1);
  }
  collectively(comm_, [&] {
    for (const auto& entry : levels_[level].parts)
      entry.second.patch->advance(
          {level, (state_.step - 2) << level, start, end, scales_, state_.bounds}, work_);
  });
  {
    const PhaseScope phase(Phase::refine);
    joints_[level]->settle_seams(level_if_any(level + 1), work_);
  }
  catch_up(level, start, end);
}

/// After a level's stride, the next takes two.
void Hierarchy::catch_up(int level, double start, double end) {
  if (level < finest() && !levels_[level + 1].empty()) {
    const double middle = std::midpoint(start, end);
    stride(level + 1, start, middle, true);
    {
      const PhaseScope phase(Phase::refine);
      joints_[level + 1]->copy_halos();
    }
    stride(level + 1, middle, end, false);
    const PhaseScope phase(Phase::refine);
    joints_[level + 1]->settle_rims(work_);
  }
  const Variables& variables = problem_.law().variables();
  if (variables.first_mass_fraction() == variables.count()) return;
  for (const auto& [number, part] : levels_[level].parts)
    part.driver.bound_fractions(part.state, uncovered(level, part));
}

LevelWork Hierarchy::follow(double start) {
  work_ = {};
  catch_up(0, start, state_.time);
  resume();
  MPI_Allreduce(MPI_IN_PLACE, &work_, sizeof work_ / sizeof(std::int64_t), MPI_INT64_T, MPI_SUM,
                comm_);
  return work_;
}

}  // namespace machstem
