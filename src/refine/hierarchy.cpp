#include "machstem/refine/hierarchy.hpp"

#include <numeric>

#include "machstem/core/collective.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/problem/source.hpp"
#include "machstem/refine/merged_diagnostics.hpp"
#include "machstem/refine/narrow_sides.hpp"

namespace machstem {

Hierarchy::Hierarchy(Problem& problem, StepDriver& driver, State& state, const WallPlan* walls,
                     std::shared_ptr<const Law> law, double memory)
    : problem_(problem),
      state_(state),
      walls_(walls),
      comm_(problem.grid().comm()),
      law_(std::move(law)),
      memory_(memory) {
  Level& root = levels_.emplace_back(problem.spec());
  root.arrangement = Arrangement(problem.grid());
  root.parts.emplace(rank_in(comm_),
                     Part{problem, driver, state, problem.grid().global(problem.grid().owned())});
  joints_.emplace_back();
  if (walls_ != nullptr) walled_.emplace_back(*walls_, 0, root);
  Mesh finest_mesh = root.mesh();
  for (int level = 0; level < problem.spec().refine.levels; ++level)
    finest_mesh = finest_mesh.refined();
  if (rank_in(comm_) == 0) narrow_parts_ = narrow_parts_of_sides(problem.spec(), finest_mesh);
  open_first_levels();
}

std::vector<Box> Hierarchy::uncovered(int level, const Part& part) const {
  if (level == finest()) return {part.grid().local(part.cells)};
  const int D = part.grid().dimensions();
  std::vector<Box> boxes = levels_[level + 1].arrangement.gaps(finer(part.cells, D));
  for (Box& box : boxes) box = part.grid().local(coarser(box, D));
  return boxes;
}

double Hierarchy::imbalance() const {
  double most = 0;
  double sum = 0;
  MPI_Allreduce(&seconds_, &most, 1, MPI_DOUBLE, MPI_MAX, comm_);
  MPI_Allreduce(&seconds_, &sum, 1, MPI_DOUBLE, MPI_SUM, comm_);
  return sum > 0 ? most * size_of(comm_) / sum : 1;
}

void Hierarchy::fill_halos(int level, double time) {
  if (levels_[level].empty()) return;
  const PhaseScope phase(Phase::refine);
  joints_[level]->interpolate_halos(time);
  joints_[level]->copy_halos();
  for (const auto& [number, part] : levels_[level].parts) {
    part.state.time = time;
    part.load_band();
  }
}

void Hierarchy::diagnose(int level) {
  for (const auto& [number, part] : levels_[level].parts)
    part.state.diagnostics =
        part.problem.diagnose_within(part.grid().local(part.cells), part.state);
}

void Hierarchy::show_walls(int level) {
  for (const auto& [number, part] : levels_[level].parts) {
    part.load_band();
    if (Bodies* bodies = part.problem.bodies()) bodies->show(part.state);
  }
}

void Hierarchy::blank_bodies(int level) {
  for (const auto& [number, part] : levels_[level].parts) {
    if (Bodies* bodies = part.problem.bodies())
      bodies->blank(part.state.u, state_.diagnostics.minimum);
  }
}

void Hierarchy::resume() {
  if (finest() == 0) levels_[0].parts.begin()->second.driver.watch({});  // as a steady run begins
  show_walls(0);
  for (int level = 1; level <= finest() && !levels_[level - 1].empty(); ++level) {
    connect(level);
    fill_halos(level, state_.time);
    show_walls(level);
    diagnose(level);
  }
  state_.diagnostics =
      problem_.diagnose(state_, {.requests = state_.diagnostics.counters.requests});
  merge_diagnostics(*this, state_.diagnostics);
  for (int level = 0; level <= finest(); ++level) blank_bodies(level);
}

// A level is built anew at every other stride of the one below.
void Hierarchy::prepare() {
  whole_ = state_.diagnostics;
  if (state_.step / 2 % 2 == 0 || levels_[1].empty()) rebuild(1);
  fill_halos(1, state_.time);
  diagnose(1);
  problem_.crossings()->clear();
}

void Hierarchy::find_rates() {
  for (Level& level : levels_) {
    for (auto& entry : level.parts) entry.second.find_rates(state_.diagnostics.scales);
  }
  const PhaseScope phase(Phase::refine);
  for (int level = 1; level <= finest() && !levels_[level].empty(); ++level)
    joints_[level]->correct_rates();
}

void Hierarchy::average_down() {
  const PhaseScope phase(Phase::refine);
  for (int level = finest(); level > 0; --level) {
    if (joints_[level]) joints_[level]->average_patches_down();
  }
}

/// The level has its halos.
void Hierarchy::stride(int level, double start, double end, bool rebuilds) {
  if (level < finest()) {
    if (rebuilds) rebuild(level + 1);
    fill_halos(level + 1, start);
    if (rebuilds) diagnose(level + 1);
  }
  if (watch_strides) watch_strides(level);
  collectively(comm_, [&] {
    for (const auto& entry : levels_[level].parts)
      seconds_ += entry.second.patch->advance({level, (state_.step - 2) << level, start, end,
                                               whole_.scales, state_.bounds, whole_.minimum},
                                              work_);
  });
  {
    const PhaseScope phase(Phase::refine);
    joints_[level]->settle_seams(level_if_any(level + 1), work_);
  }
  catch_up(level, start, end);
  if (watch_strides) watch_strides(level);
  if (after_strides) after_strides(level, end);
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
    joints_[level + 1]->settle_rims(end - start, work_);
  }
  const Variables& variables = problem_.law().variables();
  if (variables.first_mass_fraction() == variables.count() && problem_.source().driven().empty())
    return;
  for (const auto& [number, part] : levels_[level].parts) {
    const std::vector<Box> finest = uncovered(level, part);
    part.driver.bound_fractions(part.state, finest);
    work_.unresolved += part.driver.thin_fronts(finest);
  }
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
