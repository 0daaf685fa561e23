// What a run tells those who watch it.
#pragma once

#include <cstdint>
#include <optional>

#include "machstem/problem/state.hpp"

namespace machstem {

class Handover;
class Hierarchy;
struct BodyLoad;

enum class Outcome { completed, interrupted, failed, not_converged };

/// The work done since time zero, across restarts.
struct Effort {
  double solve_seconds = 0;  ///< leaves out start-up and output
  std::int64_t limited_cells = 0;
  std::int64_t ksp_solves = 0;
  std::int64_t retried_steps = 0;
  double last_change = 0, last_residual = 0;  ///< how far a steady run has come
  double last_drop = 0,
         peak_residual = 0;     ///< the mean residual of an implicit one, over its peak, and that
  double mass_lost = 0;         ///< to bodies
  std::int64_t cell_steps = 0;  ///< on all levels
  std::int64_t unabsorbed = 0;  ///< see `LevelWork`
};

/// Bits of `Counters::requests`.
enum RunRequest : unsigned {
  checkpoint_request = 1U,
  signal_request = 2U,
  wall_limit_request = 4U
};

/// A state on the primal grid, and its place in the run.
struct Observation {
  const State& state;
  Effort effort;
  double previous_time = 0;  ///< of the observation before
  double dt = 0;             ///< of the step that led here
  bool first = false;        ///< the initial state, or the one that a restart has loaded
  bool output_time = false;
  std::optional<Outcome> outcome{};              ///< set on the last observation
  const Hierarchy* finer = nullptr;              ///< the levels of a refined run
  const std::vector<BodyLoad>* loads = nullptr;  ///< if they have been measured already

  /// Whether a multiple of `interval` has been reached since the observation before.
  [[nodiscard]] bool passes(double interval) const;
};

/// The multiples of `interval` up to `time`, counting one that only round-off puts beyond it.
double multiples_reached(double time, double interval);

class Observer {
 public:
  Observer() = default;
  Observer(const Observer&) = delete;
  Observer& operator=(const Observer&) = delete;
  virtual ~Observer() = default;

  /// Called on all ranks at every observation, so it must communicate only when it has work to do.
  virtual void observe(const Observation& observation) = 0;
  /// The same for a state between two observations, which is on the staggered grid.
  virtual void observe_staggered(const State& /*state*/) {}
  /// Collective, between two observations: a finer level has reached this time.
  virtual void observe_level(const Hierarchy& /*finer*/, int /*level*/, double /*time*/) {}

  /// Collective, before and after the blocks move, which they do between steps. The problem is then
  /// a new one at the same address, and `state` is the last that was observed.
  virtual void leave_block() {}
  virtual void enter_block(const Handover& /*handover*/, const State& /*state*/) {}
};

}  // namespace machstem
