#include "machstem/run/steady_loop.hpp"

#include "machstem/core/phase.hpp"
#include "machstem/output/console/stopwatch.hpp"
#include "machstem/run/steady_watch.hpp"

namespace machstem {
namespace {

/// Leaves the new iterate in the spare state.
Convergence try_iteration(Simulation& simulation, Relaxation& relaxation) {
  const Stopwatch clock;
  const std::int64_t earlier_solves = simulation.scheme().ksp_solves();
  State& next = simulation.spare();
  next.step = simulation.state().step + 1;
  next.time = simulation.state().time + 1;
  const Convergence convergence = relaxation.iterate(simulation.state(), next);
  simulation.effort().ksp_solves += simulation.scheme().ksp_solves() - earlier_solves;
  simulation.effort().solve_seconds += clock.seconds();
  return convergence;
}

void show(const Observation& observation, const std::vector<Observer*>& observers) {
  const PhaseScope phase(Phase::output);
  for (Observer* observer : observers) observer->observe(observation);
}

Observation observation_after_iteration(const Simulation& simulation,
                                        const std::optional<Ending>& ending) {
  const State& state = simulation.state();
  Observation observation{
      .state = state, .effort = simulation.effort(), .previous_time = state.time - 1, .dt = 1};
  const std::optional<double> interval = simulation.spec().output.interval;
  observation.output_time = ending || (interval && observation.passes(*interval));
  if (ending) {
    observation.outcome = ending->outcome;
  } else if ((state.diagnostics.counters.requests & (signal_request | wall_limit_request)) != 0) {
    observation.outcome = Outcome::interrupted;
  }
  return observation;
}

}  // namespace

Outcome run_steady_loop(Simulation& simulation, const std::vector<Observer*>& observers) {
  const auto relaxation = make_relaxation(simulation.problem(), simulation.driver());
  SteadyWatch watch(simulation.spec());
  const State& state = simulation.state();
  show({.state = state,
        .effort = simulation.effort(),
        .previous_time = state.time,
        .first = true,
        .output_time = state.step == 0},
       observers);
  for (;;) {
    const Convergence convergence = try_iteration(simulation, *relaxation);
    const std::optional<Ending> ending = watch.judge(simulation.spare(), convergence);
    if (simulation.spare().diagnostics.bad_cell) throw NotConverged(ending.value().reason);
    simulation.accept_step();
    simulation.effort().last_change = convergence.change;
    simulation.effort().last_residual = convergence.residual;
    const Observation observation = observation_after_iteration(simulation, ending);
    show(observation, observers);
    if (observation.outcome == Outcome::not_converged) throw NotConverged(ending.value().reason);
    if (observation.outcome) return *observation.outcome;
  }
}

}  // namespace machstem
