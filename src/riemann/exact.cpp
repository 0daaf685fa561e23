#include "machstem/riemann/exact.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace machstem {

GasWave::GasWave(const GasState& gas, double gamma_K)
    : ahead(gas), gamma(gamma_K), c(std::sqrt(gamma * gas.p / gas.rho)) {}

// A shock has f = (p - p_K) sqrt(A / (p + B)), with A = 2 / ((gamma + 1) rho_K) and
// B = p_K (gamma - 1) / (gamma + 1). A rarefaction has f = 2 c_K ((p / p_K)^z - 1) / (gamma - 1),
// with z = (gamma - 1) / (2 gamma).
GasWave::PressureFunction GasWave::pressure_function(double p) const {
  if (p > ahead.p) {
    const double p_plus_B = p + (gamma - 1) / (gamma + 1) * ahead.p;
    const double root = std::sqrt(2 / ((gamma + 1) * ahead.rho * p_plus_B));
    return {(p - ahead.p) * root, root * (1 - 0.5 * (p - ahead.p) / p_plus_B)};
  }
  const double c_ratio = std::pow(p / ahead.p, (gamma - 1) / (2 * gamma));
  return {2 * c / (gamma - 1) * (c_ratio - 1), c * c_ratio / (gamma * p)};
}

GasState GasWave::behind(double p) const {
  const double ratio = p / ahead.p;
  const double mu2 = (gamma - 1) / (gamma + 1);
  const double compression =
      ratio > 1 ? (ratio + mu2) / (mu2 * ratio + 1) : std::pow(ratio, 1 / gamma);
  return {ahead.rho * compression, ahead.u - pressure_function(p).value, p};
}

GasState GasWave::sample(const GasState& behind, double speed) const {
  const double mu2 = (gamma - 1) / (gamma + 1);
  if (behind.p > ahead.p) {
    const double mach = std::sqrt((gamma + 1) / (2 * gamma) * (behind.p / ahead.p + mu2));
    return speed <= ahead.u - mach * c ? ahead : behind;
  }
  if (speed <= ahead.u - c) return ahead;
  const double c_behind = behind.p > 0 ? std::sqrt(gamma * behind.p / behind.rho) : 0;
  if (speed >= behind.u - c_behind) return {behind.rho, behind.p > 0 ? behind.u : speed, behind.p};
  const double c_fan = std::max(0.0, (1 - mu2) * c + mu2 * (ahead.u - speed));
  const double compression = std::pow(c_fan / c, 2 / (gamma - 1));
  return {ahead.rho * compression, speed + c_fan, ahead.p * std::pow(compression, gamma)};
}

ExactRiemann::ExactRiemann(const GasState& left, const GasState& right, double gamma_L,
                           double gamma_R)
    : left_(left, gamma_L),
      right_({right.rho, -right.u, right.p}, gamma_R),
      behind_left_(left_.behind(solve_pressure())),
      behind_right_(right_.behind(behind_left_.p)) {
  if (star_pressure() == 0) return;
  behind_left_.u = star_velocity();
  behind_right_.u = -behind_left_.u;
}

// The root of f_L(p) + f_R(p) = u_L - u_R.
double ExactRiemann::solve_pressure() const {
  const double approach = left_.ahead.u + right_.ahead.u;
  const double escape = 2 * left_.c / (left_.gamma - 1) + 2 * right_.c / (right_.gamma - 1);
  if (escape + approach <= 0) return 0;
  if (approach == 0 && left_.ahead.p == right_.ahead.p) return left_.ahead.p;

  double p = std::min(left_.ahead.p, right_.ahead.p);
  if (const double gamma = left_.gamma; gamma == right_.gamma) {
    const double z = (gamma - 1) / (2 * gamma);
    const double two_rarefactions = std::pow(
        0.5 * (gamma - 1) * (escape + approach) /
            (left_.c / std::pow(left_.ahead.p, z) + right_.c / std::pow(right_.ahead.p, z)),
        1 / z);
    if (two_rarefactions <= p) return two_rarefactions;
  } else {
    while (left_.pressure_function(p).value + right_.pressure_function(p).value > approach) {
      if ((p /= 2) < std::numeric_limits<double>::min()) return 0;
    }
  }

  // f_L + f_R rises and is concave, so Newton's method climbs to its root from below.
  for (int iteration = 0; iteration < 200; ++iteration) {
    const GasWave::PressureFunction left = left_.pressure_function(p);
    const GasWave::PressureFunction right = right_.pressure_function(p);
    const double dp =
        (approach - (left.value + right.value)) / (left.derivative + right.derivative);
    p += dp;
    if (!(dp > 1e-9 * p)) break;
  }
  return p;
}

GasState ExactRiemann::sample(double speed) const {
  if (speed <= star_velocity()) return left_.sample(behind_left_, speed);
  GasState state = right_.sample(behind_right_, -speed);
  state.u = -state.u;
  return state;
}

}  // namespace machstem
