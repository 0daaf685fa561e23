#include "machstem/run/steady_watch.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace machstem {
namespace {

constexpr double runaway_growth = 1e10;
constexpr double least_progress = 0.99;
/// A slow shock keeps the residual level for as long as it travels.
constexpr double crossings_of_patience = 50;

double patience_for(const Case& spec) {
  const double cells_per_iteration = spec.steady.cfl.value_or(1) * spec.steady.omega.value_or(1);
  return crossings_of_patience * std::ranges::max(spec.mesh.cells) /
         std::min(cells_per_iteration, 1.0);
}

}  // namespace

SteadyWatch::SteadyWatch(const Case& spec) : steady_(spec.steady), patience_(patience_for(spec)) {}

Ending SteadyWatch::give_up(const std::string& what) const {
  const double value = steady_.omega ? *steady_.omega : steady_.cfl.value();
  return {Outcome::not_converged,
          fmt::format("{} {}. Lower steady.{} from {:g} to {:.2g} or less, and make sure that the "
                      "case has a steady state",
                      steady_.method.value(), what, steady_.omega ? "omega" : "cfl", value,
                      std::min(0.7 * value, 1.5))};
}

std::optional<Ending> SteadyWatch::judge(const State& state, const Convergence& convergence) {
  if (!first_change_) first_change_ = convergence.change;
  if (state.diagnostics.bad_cell || convergence.change > runaway_growth * *first_change_) {
    return give_up(fmt::format("diverged in iteration {}", state.step));
  }
  const std::string& criterion = steady_.criterion.value();
  const double measure = criterion == "change" ? convergence.change : convergence.residual;
  if (measure <= steady_.tolerance.value()) return Ending{};
  if (measure < least_progress * best_) {
    best_ = measure;
    best_iteration_ = state.step;
  }
  const std::string shortfall = fmt::format("a {} of {:.3g}, above steady.tolerance = {:g}",
                                            criterion, measure, *steady_.tolerance);
  if (static_cast<double>(state.step - best_iteration_) > patience_) {
    return give_up(
        fmt::format("has stalled since iteration {}, at {}", best_iteration_, shortfall));
  }
  if (state.step < steady_.max_iterations.value()) return std::nullopt;
  Ending ending =
      give_up(fmt::format("reached steady.max_iterations = {} with {}", state.step, shortfall));
  ending.reason += "; or, if the residual is still falling, allow more iterations";
  return ending;
}

}  // namespace machstem
