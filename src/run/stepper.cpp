#include "machstem/run/stepper.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "machstem/run/cell_report.hpp"
#include "machstem/run/schedule.hpp"
#include "machstem/schemes/registry.hpp"
#include "machstem/schemes/split/diffusion.hpp"

namespace machstem {
namespace {

constexpr int most_failed_tries = 12;

/// The CFL number of a step of unit length, with diffusion's share.
double crossing_rate(const Case& spec, const Diagnostics& diagnostics) {
  const Mesh& mesh = spec.mesh;
  double rate = 0;
  for (int d = 0; d < mesh.dimensions; ++d)
    rate = std::max(rate, diagnostics.scales.speed[d] / mesh.narrowest(d));
  return rate + spec.scheme.diffusion_weight * diffusion_rate(spec);
}

double narrowest_width(const Mesh& mesh) {
  double width = mesh.narrowest(0);
  for (int d = 1; d < mesh.dimensions; ++d) width = std::min(width, mesh.narrowest(d));
  return width;
}

double largest_dt(const Case& spec, const Diagnostics& diagnostics) {
  const TimeSpec& time = spec.time;
  if (time.dt) return *time.dt;
  if (time.mesh_ratio) return *time.mesh_ratio * narrowest_width(spec.mesh);
  const double dt = time.cfl.value() / crossing_rate(spec, diagnostics);
  // Wave speeds say nothing of how fast a source acts or a flux changes, and may be zero.
  const bool driven = !spec.source.terms.empty() || spec.equations.flux_uses_time;
  return driven ? std::min(dt, time.end / 100) : dt;
}

/// Below this, the run would not end in a lifetime.
double smallest_dt(const TimeSpec& time, double now) {
  return std::max(1e-11 * now, time.max_steps ? 0.0 : 1e-15 * time.end);
}

Parity parity_needed(const Simulation& simulation) {
  if (!simulation.scheme().staggers()) return Parity::any;
  return simulation.state().u.staggering() == Staggering::primal ? Parity::even : Parity::odd;
}

/// Waves that sped up this much during the step have outrun it.
bool outran(const Case& spec, const Diagnostics& after, double dt) {
  return spec.time.cfl && crossing_rate(spec, after) * dt > 2 * *spec.time.cfl;
}

Error failed_step(const Simulation& simulation, const State& tried, double dt) {
  const Case& spec = simulation.spec();
  const std::string advice =
      spec.time.cfl
          ? fmt::format(
                "Halving dt {} times did not help. Look at the sides and sources near there, and "
                "keep scheme.positivity on.",
                most_failed_tries)
          : fmt::format("The fixed step had a CFL number of {:.3g}; with time.cfl, dt would adapt.",
                        crossing_rate(spec, simulation.state().diagnostics) * dt);
  return {
      ExitStatus::numerics,
      fmt::format("step {} from t = {:.9g} left an unphysical state in {}. {}", tried.step,
                  simulation.state().time, describe_bad_cell(simulation.problem(), tried), advice)};
}

Error collapsed_step(const Simulation& simulation, double dt) {
  const State& state = simulation.state();
  return {
      ExitStatus::numerics,
      fmt::format("dt collapsed to {:.3g} at step {}, t = {:.9g}. The fastest waves are in {}", dt,
                  state.step + 1, state.time, describe_fastest_cell(simulation.problem(), state))};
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
  double bound = largest_dt(spec, simulation.state().diagnostics);
  if (spec.time.cfl)
    bound = std::min(bound, simulation.driver().longest_step(simulation.state().diagnostics));
  if (forcing != nullptr) bound = forcing->longest_step(now, bound);
  for (int failures = 0;; ++simulation.effort().retried_steps) {
    if (!(bound > smallest_dt(spec.time, now))) throw collapsed_step(simulation, bound);
    const double steps = steps_to_cover(target - now, bound, parity_needed(simulation));
    const double dt = std::isfinite(steps) ? (target - now) / steps : bound;
    const State& tried = simulation.try_step(dt, steps == 1 ? target : now + dt);
    if (tried.diagnostics.bad_cell) {
      if (!spec.time.cfl || ++failures > most_failed_tries)
        throw failed_step(simulation, tried, dt);
    } else if (!outran(spec, tried.diagnostics, dt)) {
      simulation.accept_step();
      return dt;
    }
    bound = dt / 2;
  }
}

}  // namespace machstem
