// A case made ready to advance. It writes no files, and prints only notes and warnings.
#pragma once

#include <mpi.h>

#include <functional>
#include <memory>

#include "machstem/grid/handover.hpp"
#include "machstem/output/observer.hpp"
#include "machstem/problem/problem.hpp"
#include "machstem/refine/hierarchy.hpp"
#include "machstem/run/balancer.hpp"
#include "machstem/schemes/driver.hpp"

namespace machstem {

/// Construction, `start`, `resume` and `try_step` are collective.
class Simulation {
 public:
  using MakeScheme = std::function<std::unique_ptr<Scheme>(Problem&)>;

  /// `law` is a user's own, and `make` a variant of the case's scheme.
  /// Call `start` next, or fill `state()` and call `resume`.
  Simulation(MPI_Comm comm, Case spec, std::unique_ptr<Law> law = nullptr, MakeScheme make = {});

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
  [[nodiscard]] bool steps_in_pairs() const { return scheme().staggers() || hierarchy_; }
  [[nodiscard]] bool is_within_pair() const { return pair_start_.has_value(); }
  /// The bound on the next step.
  [[nodiscard]] double longest_step() const;

  /// Steps from `state()` into `spare()`, which is returned, and leaves `state()` as it was.
  const State& try_step(double dt, double new_time);
  /// Collective. Makes the step just tried the present state. If it ends a pair, the finer levels
  /// follow.
  void accept_step();
  /// Collective. Lets the `Balancer` choose the blocks for the next step.
  void plan_blocks();
  [[nodiscard]] const Ownership& planned_blocks() const { return planned_; }
  /// Collective. Builds all anew on those. `grid`, `problem` and the like stay at their addresses,
  /// but what refers to their parts, or is sized by them, must be made again.
  Handover move_blocks();
  /// Collective, and loses the state. Takes those of a checkpoint if they suit, or else even ones.
  void take_blocks(const Ownership& stored);
  /// Collective. The work of the busiest rank over the mean.
  [[nodiscard]] double imbalance() const;
  /// Collective. Passes over an instant too short for the state to change.
  void move_clock_to(double time);

  [[nodiscard]] const Case& spec() const { return spec_; }
  [[nodiscard]] const Grid& grid() const { return block_->grid; }
  [[nodiscard]] const Problem& problem() const { return block_->problem; }
  [[nodiscard]] const Scheme& scheme() const { return *block_->scheme; }
  [[nodiscard]] const State& state() const { return state_; }
  [[nodiscard]] const Effort& effort() const { return effort_; }
  /// Null unless the case refines.
  [[nodiscard]] Hierarchy* hierarchy() const { return hierarchy_.get(); }
  Problem& problem() { return block_->problem; }
  StepDriver& driver() { return block_->driver; }
  State& state() { return state_; }
  Effort& effort() { return effort_; }
  /// Free for any use between steps.
  State& spare() { return spare_; }

 private:
  /// What a rank builds for its own cells.
  struct Block {
    Block(Simulation& whole, std::shared_ptr<const BodyShapes> shapes);

    Grid grid;
    double memory;                    ///< for the patches of a refined run
    std::unique_ptr<WallPlan> walls;  ///< if that has bodies
    Problem problem;
    std::unique_ptr<Scheme> scheme;
    StepDriver driver;
  };

  void build_block();
  void start_levels(const std::optional<std::filesystem::path>& guess);
  void watch_fronts(std::int64_t unresolved);
  void follow_with_levels(double start);

  Case spec_;
  std::shared_ptr<const Law> users_law_;
  MakeScheme make_;
  MPI_Comm comm_;
  Ownership planned_;
  Balancer balancer_;
  std::optional<Block> block_;
  State state_, spare_;
  Effort effort_;
  std::unique_ptr<Hierarchy> hierarchy_;
  std::optional<double> pair_start_;
  double pair_bound_ = 0;  ///< on the steps of that pair, which all levels set
  std::int64_t steps_with_thin_fronts_ = 0;
  bool is_prepared_ = false;  ///< whether the levels are ready for the next pair
};

}  // namespace machstem
