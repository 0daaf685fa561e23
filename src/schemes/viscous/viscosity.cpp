#include "machstem/schemes/viscous/viscosity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "machstem/core/pack.hpp"

namespace machstem {
namespace {

constexpr int temperature_samples = 64;

}  // namespace

Viscosity::Viscosity(const Case& spec, int longest_row)
    : formula_(spec.equations.viscosity.value()),
      evaluator_(spec.scope, {formula_}, {temperature_name}),
      varies_(evaluator_.uses(temperature_name)),
      mu_(2, std::max(longest_row, temperature_samples)) {
  evaluator_.evaluate_rows({}, {}, mu_.rows(1), mu_.rows(),
                           std::max(longest_row, temperature_samples));
}

double Viscosity::adopt(const std::array<double, 2>& temperatures, ExitStatus status) {
  if (!varies_) return *mu_[0];
  coldest_ = temperatures[0];
  double* T = mu_[1];
  for (int k = 0; k < temperature_samples; ++k)
    T[k] = std::lerp(temperatures[0], temperatures[1], k / (temperature_samples - 1.0));
  const double* mu = at(T, temperature_samples);
  for (int k = 0; k < temperature_samples; ++k) {
    if (mu[k] >= 0 && std::isfinite(mu[k])) continue;
    throw Error(status,
                fmt::format("{}: the viscosity is {:g} at T = {:g}, but must be 0 or more; the gas "
                            "has T from {:g} to {:g}",
                            formula_.origin, mu[k], T[k], temperatures[0], temperatures[1]));
  }
  return *std::max_element(mu, mu + temperature_samples);
}

double Viscosity::at(double T) const {
  double mu = 0;
  evaluator_.evaluate({}, 0, {&T, 1}, {&mu, 1});
  return mu;
}

// An interpolated value, or that of an inner stage, may lie far below any that the gas has.
const double* Viscosity::at(double* T, int n) const {
  if (!varies_) return mu_[0];
  for (int i = 0; i < n; i += pack_width) store(T + i, max(load(T + i), Pack(0.9 * coldest_)));
  evaluator_.evaluate_rows({}, {}, {T, 0}, mu_.rows(), n);
  return mu_[0];
}

}  // namespace machstem
