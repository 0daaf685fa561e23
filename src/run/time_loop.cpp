#include "machstem/run/time_loop.hpp"

#include "machstem/core/phase.hpp"
#include "machstem/run/schedule.hpp"
#include "machstem/run/steady_loop.hpp"
#include "machstem/run/stepper.hpp"

namespace machstem {
namespace {

std::optional<Outcome> outcome_of(const Simulation& simulation) {
  const State& state = simulation.state();
  if (has_reached_end(simulation)) return Outcome::completed;
  if ((state.diagnostics.counters.requests & (signal_request | wall_limit_request)) != 0) {
    return Outcome::interrupted;
  }
  if (is_short_of_memory(simulation)) return Outcome::interrupted;
  return std::nullopt;
}

/// Completes the observation and shows it.
std::optional<Outcome> announce(const Simulation& simulation, Observation observation,
                                const std::vector<Observer*>& observers) {
  const PhaseScope phase(Phase::output);
  observation.finer = simulation.hierarchy();
  observation.outcome = outcome_of(simulation);
  observation.output_time = observation.output_time || observation.outcome == Outcome::completed;
  for (Observer* observer : observers) observer->observe(observation);
  return observation.outcome;
}

void move_blocks(Simulation& simulation, const std::vector<Observer*>& observers) {
  for (Observer* observer : observers) observer->leave_block();
  const Handover handover = simulation.move_blocks();
  const PhaseScope phase(Phase::output);
  for (Observer* observer : observers) observer->enter_block(handover, simulation.state());
}

void announce_staggered(const State& state, const std::vector<Observer*>& observers) {
  const PhaseScope phase(Phase::output);
  for (Observer* observer : observers) observer->observe_staggered(state);
}

}  // namespace

bool is_short_of_memory(const Simulation& simulation) {
  return simulation.hierarchy() != nullptr && simulation.hierarchy()->is_short_of_memory();
}

bool has_reached_end(const Simulation& simulation) {
  const State& state = simulation.state();
  const TimeSpec& time = simulation.spec().time;
  const int steps_at_once = simulation.steps_in_pairs() ? 2 : 1;
  return state.time >= time.end || (time.max_steps && state.step + steps_at_once > *time.max_steps);
}

Outcome run_time_loop(Simulation& simulation, const std::vector<Observer*>& observers) {
  if (simulation.spec().steady.wanted) return run_steady_loop(simulation, observers);
  if (simulation.state().step == 0) require_stable_step(simulation);
  const Case& spec = simulation.spec();
  const State& state = simulation.state();
  std::optional<Outcome> outcome = announce(simulation,
                                            {.state = state,
                                             .effort = simulation.effort(),
                                             .previous_time = state.time,
                                             .first = true,
                                             .output_time = state.step == 0},
                                            observers);
  const Forcing forcing(simulation.problem());
  while (!outcome) {
    if (simulation.planned_blocks() != simulation.grid().ownership())
      move_blocks(simulation, observers);
    const double previous_time = state.time;
    const double target = next_output_time(state.time, spec.time.end, spec.output.interval);
    simulation.move_clock_to(forcing.past_jump(state.time));
    const double stop = forcing.next_stop(state.time, target);
    double dt = step_towards(simulation, stop, &forcing);
    if (simulation.is_within_pair()) {
      if (simulation.hierarchy() == nullptr) announce_staggered(state, observers);
      dt = step_towards(simulation, stop, &forcing);
    }
    simulation.plan_blocks();
    outcome = announce(simulation,
                       {.state = state,
                        .effort = simulation.effort(),
                        .previous_time = previous_time,
                        .dt = dt,
                        .output_time = state.time == target},
                       observers);
  }
  return *outcome;
}

}  // namespace machstem
