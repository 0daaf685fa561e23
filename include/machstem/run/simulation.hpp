// A case made ready to advance. It writes no files, and prints only notes and warnings.
#pragma once

#include <mpi.h>

#include <functional>
#include <memory>

#include "machstem/output/observer.hpp"
#include "machstem/problem/problem.hpp"
#include "machstem/refine/hierarchy.hpp"
#include "machstem/schemes/driver.hpp"

namespace machstem {

/// Construction, `start`, `resume` and `try_step` are collective.
class Simulation {
 public:
  using MakeScheme = std::function<std::unique_ptr<Scheme>(Problem&)>;

  /// `law` is a user's own, and `make` a variant of the case's scheme.
  /// Call `start` next, or fill `state()` and call `resume`.
  Simulation(MPI_Comm comm, Case spec, std::unique_ptr<Law> law = nullptr,
             const MakeScheme& make = {});

  /// Sets the case's initial state. A steady run may take a snapshot as its `guess` instead, which
  /// changes nothing else, such as what a side of the kind `initial` holds.
  void start(const std::optional<std::filesystem::path>& guess = {});
  /// Takes up a state that cost `effort` to reach.
  void resume(const Effort& effort);
  /// That at which the run that led to that state began.
  void set_initial_time(double time) { spec_.initial.time = time; }
  /// Records how the case differs from the one that led to that state.
  void set_changes(SettingChanges changes) { spec_.changes = std::move(changes); }

  /// A staggered scheme is back on the primal grid after a pair of steps, and finer levels follow
  /// one.
  [[nodiscard]] bool steps_in_pairs() const { return scheme_->staggers() || hierarchy_; }
  [[nodiscard]] bool is_within_pair() const { return pair_start_.has_value(); }
  /// The bound on the next step.
  [[nodiscard]] double longest_step() const;

  /// Steps from `state()` into `spare()`, which is returned, and leaves `state()` as it was.
  const State& try_step(double dt, double new_time);
  /// Collective. Makes the step just tried the present state. If it ends a pair, the finer levels
  /// follow.
  void accept_step();
  /// Collective. Passes over an instant too short for the state to change.
  void move_clock_to(double time);

  [[nodiscard]] const Case& spec() const { return spec_; }
  [[nodiscard]] const Grid& grid() const { return grid_; }
  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] const Scheme& scheme() const { return *scheme_; }
  [[nodiscard]] const State& state() const { return state_; }
  [[nodiscard]] const Effort& effort() const { return effort_; }
  /// Null unless the case refines.
  [[nodiscard]] Hierarchy* hierarchy() const { return hierarchy_.get(); }
  Problem& problem() { return problem_; }
  StepDriver& driver() { return driver_; }
  State& state() { return state_; }
  Effort& effort() { return effort_; }
  /// Free for any use between steps.
  State& spare() { return spare_; }

 private:
  void start_levels(const std::optional<std::filesystem::path>& guess);
  void watch_fronts(std::int64_t unresolved);
  void follow_with_levels(double start);

  Case spec_;
  std::shared_ptr<const Law> users_law_;
  Grid grid_;
  double spare_memory_;              ///< for the patches of a refined run
  std::unique_ptr<WallPlan> walls_;  ///< if that has bodies
  Problem problem_;
  std::unique_ptr<Scheme> scheme_;
  StepDriver driver_;
  State state_, spare_;
  Effort effort_;
  std::unique_ptr<Hierarchy> hierarchy_;
  std::optional<double> pair_start_;
  double pair_bound_ = 0;  ///< on the steps of that pair, which all levels set
  std::int64_t steps_with_thin_fronts_ = 0;
  bool is_prepared_ = false;  ///< whether the levels are ready for the next pair
};

}  // namespace machstem
