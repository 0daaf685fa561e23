#include "machstem/schemes/step_size.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include "machstem/problem/cell_report.hpp"
#include "machstem/schemes/split/diffusion.hpp"

namespace machstem {

double crossing_rate(const Case& spec, const Diagnostics& diagnostics) {
  const Mesh& mesh = spec.mesh;
  double rate = 0;
  for (int d = 0; d < mesh.dimensions; ++d)
    rate = std::max(rate, diagnostics.scales.speed[d] / mesh.narrowest(d));
  return rate + spec.scheme.diffusion_weight * diffusion_rate(spec);
}

namespace {

double narrowest_width(const Mesh& mesh) {
  double width = mesh.narrowest(0);
  for (int d = 1; d < mesh.dimensions; ++d) width = std::min(width, mesh.narrowest(d));
  return width;
}

}  // namespace

double largest_dt(const Case& spec, const Diagnostics& diagnostics) {
  const TimeSpec& time = spec.time;
  if (time.dt) return *time.dt;
  if (time.mesh_ratio) return *time.mesh_ratio * narrowest_width(spec.mesh);
  const double dt = time.cfl.value() / crossing_rate(spec, diagnostics);
  // Wave speeds say nothing of how fast a source acts or a flux changes, and may be zero.
  const bool driven = !spec.source.terms.empty() || spec.equations.flux_uses_time;
  return driven ? std::min(dt, time.end / 100) : dt;
}

double steps_to_cover(double span, double largest_dt, Parity parity) {
  constexpr double round_off = 1e-6;  // of a step: a fixed dt that divides the span is kept
  const double steps = std::max(1.0, std::ceil(span / largest_dt - round_off));
  const Parity found = std::fmod(steps, 2) == 0 ? Parity::even : Parity::odd;
  return parity == Parity::any || parity == found ? steps : steps + 1;
}

bool outran(const Case& spec, const Diagnostics& after, double dt) {
  return spec.time.cfl && crossing_rate(spec, after) * dt > 2 * *spec.time.cfl;
}

Error failed_step(const Problem& problem, const State& from, const State& tried, double dt) {
  const Case& spec = problem.spec();
  const std::string advice =
      spec.time.cfl
          ? fmt::format(
                "Halving dt {} times did not help. Look at the sides and sources near there, and "
                "keep scheme.positivity on.",
                most_failed_tries)
          : fmt::format("The fixed step had a CFL number of {:.3g}; with time.cfl, dt would adapt.",
                        crossing_rate(spec, from.diagnostics) * dt);
  return {ExitStatus::numerics,
          fmt::format("step {} from t = {:.9g} left an unphysical state in {}. {}", tried.step,
                      from.time, describe_bad_cell(problem, tried), advice)};
}

Error collapsed_step(const Problem& problem, const State& state, double dt) {
  return {ExitStatus::numerics,
          fmt::format("dt collapsed to {:.3g} at step {}, t = {:.9g}. The fastest waves are in {}",
                      dt, state.step + 1, state.time, describe_fastest_cell(problem, state))};
}

}  // namespace machstem
