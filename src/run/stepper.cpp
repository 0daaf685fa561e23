#include "machstem/run/stepper.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "machstem/schemes/registry.hpp"
#include "machstem/schemes/step_size.hpp"

namespace machstem {
namespace {

/// Below this, the run would not end in a lifetime.
double smallest_dt(const TimeSpec& time, double now) {
  return std::max(1e-11 * now, time.max_steps ? 0.0 : 1e-15 * time.end);
}

Parity parity_needed(const Simulation& simulation) {
  if (!simulation.steps_in_pairs()) return Parity::any;
  return simulation.is_within_pair() ? Parity::odd : Parity::even;
}

double rounded_down_to_3_digits(double value) {
  const double unit = std::pow(10.0, std::floor(std::log10(value)) - 2);
  return std::floor(value / unit) * unit;
}

}  // namespace

void require_stable_step(const Simulation& simulation) {
  const Case& spec = simulation.spec();
  if (spec.time.cfl || spec.steady.wanted) return;
  const Diagnostics& diagnostics = simulation.state().diagnostics;
  const double cfl = largest_dt(spec, diagnostics) * crossing_rate(spec, diagnostics);
  const double limit = stable_cfl(spec);
  if (cfl <= limit * (1 + 1e-12)) return;
  const double given = spec.time.dt ? *spec.time.dt : spec.time.mesh_ratio.value();
  throw Error(
      ExitStatus::bad_input,
      fmt::format("{0} = {1} gives a CFL number of {2:.3g}{6}, and {3} is stable up to {4:.3g}; "
                  "use {0} = {5:.3g} or less, or time.cfl instead",
                  spec.time.dt ? "time.dt" : "time.mesh_ratio", given, cfl, spec.scheme.name, limit,
                  rounded_down_to_3_digits(given * limit / cfl),
                  spec.equations.diffusion > 0 ? " with diffusion's share" : ""));
}

double step_towards(Simulation& simulation, double target, const Forcing* forcing) {
  const Case& spec = simulation.spec();
  const double now = simulation.state().time;
  double bound = simulation.longest_step();
  if (forcing != nullptr) bound = forcing->longest_step(now, bound);
  for (int failures = 0;; ++simulation.effort().retried_steps) {
    if (!(bound > smallest_dt(spec.time, now)))
      throw collapsed_step(simulation.problem(), simulation.state(), bound);
    const double steps = steps_to_cover(target - now, bound, parity_needed(simulation));
    const double dt = std::isfinite(steps) ? (target - now) / steps : bound;
    const State& tried = simulation.try_step(dt, steps == 1 ? target : now + dt);
    if (tried.diagnostics.bad_cell) {
      if (!spec.time.cfl || ++failures > most_failed_tries)
        throw failed_step(simulation.problem(), simulation.state(), tried, dt);
    } else if (!outran(spec, tried.diagnostics, dt)) {
      simulation.accept_step();
      return dt;
    }
    bound = dt / 2;
  }
}

}  // namespace machstem
