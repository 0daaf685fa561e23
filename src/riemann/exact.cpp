#include "machstem/riemann/exact.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace machstem {

ExactRiemann::ExactRiemann(const GasState& left, const GasState& right, double gamma_L,
                           double gamma_R)
    : left_{left, gamma_L, std::sqrt(gamma_L * left.p / left.rho)},
      right_{{right.rho, -right.u, right.p}, gamma_R, std::sqrt(gamma_R * right.p / right.rho)},
      p_star_(solve_pressure()) {
  for (Wave* wave : {&left_, &right_}) {
    wave->u_star = wave->outer.u - pressure_function(*wave, p_star_).value;
  }
}

// A shock has f = (p - p_K) sqrt(A / (p + B)), with A = 2 / ((gamma + 1) rho_K) and
// B = p_K (gamma - 1) / (gamma + 1). A rarefaction has f = 2 c_K ((p / p_K)^z - 1) / (gamma - 1),
// with z = (gamma - 1) / (2 gamma).
ExactRiemann::PressureFunction ExactRiemann::pressure_function(const Wave& wave, double p) {
  const GasState& outer = wave.outer;
  const double gamma = wave.gamma;
  if (p > outer.p) {
    const double p_plus_B = p + (gamma - 1) / (gamma + 1) * outer.p;
    const double root = std::sqrt(2 / ((gamma + 1) * outer.rho * p_plus_B));
    return {(p - outer.p) * root, root * (1 - 0.5 * (p - outer.p) / p_plus_B)};
  }
  const double c_ratio = std::pow(p / outer.p, (gamma - 1) / (2 * gamma));
  return {2 * wave.c / (gamma - 1) * (c_ratio - 1), wave.c * c_ratio / (gamma * p)};
}

// The root of f_L(p) + f_R(p) = u_L - u_R.
double ExactRiemann::solve_pressure() const {
  const double approach = left_.outer.u + right_.outer.u;
  const double escape = 2 * left_.c / (left_.gamma - 1) + 2 * right_.c / (right_.gamma - 1);
  if (escape + approach <= 0) return 0;
  if (approach == 0 && left_.outer.p == right_.outer.p) return left_.outer.p;

  double p = std::min(left_.outer.p, right_.outer.p);
  if (const double gamma = left_.gamma; gamma == right_.gamma) {
    const double z = (gamma - 1) / (2 * gamma);
    const double two_rarefactions = std::pow(
        0.5 * (gamma - 1) * (escape + approach) /
            (left_.c / std::pow(left_.outer.p, z) + right_.c / std::pow(right_.outer.p, z)),
        1 / z);
    if (two_rarefactions <= p) return two_rarefactions;
  } else {
    while (pressure_function(left_, p).value + pressure_function(right_, p).value > approach) {
      if ((p /= 2) < std::numeric_limits<double>::min()) return 0;
    }
  }

  // f_L + f_R rises and is concave, so Newton's method climbs to its root from below.
  for (int iteration = 0; iteration < 200; ++iteration) {
    const PressureFunction left = pressure_function(left_, p);
    const PressureFunction right = pressure_function(right_, p);
    const double dp =
        (approach - (left.value + right.value)) / (left.derivative + right.derivative);
    p += dp;
    if (!(dp > 1e-9 * p)) break;
  }
  return p;
}

GasState ExactRiemann::sample(const Wave& wave, double speed) const {
  const GasState& outer = wave.outer;
  const double gamma = wave.gamma;
  const double ratio = p_star_ / outer.p;
  const double mu2 = (gamma - 1) / (gamma + 1);
  const double velocity = p_star_ > 0 ? (&wave == &left_ ? 1 : -1) * star_velocity() : speed;
  if (ratio > 1) {
    const double mach = std::sqrt((gamma + 1) / (2 * gamma) * (ratio + mu2));
    if (speed <= outer.u - mach * wave.c) return outer;
    return {outer.rho * (ratio + mu2) / (mu2 * ratio + 1), velocity, p_star_};
  }
  if (speed <= outer.u - wave.c) return outer;
  const double tail = wave.u_star - wave.c * std::pow(ratio, (gamma - 1) / (2 * gamma));
  if (speed >= tail) return {outer.rho * std::pow(ratio, 1 / gamma), velocity, p_star_};
  const double c = std::max(0.0, (1 - mu2) * wave.c + mu2 * (outer.u - speed));
  const double compression = std::pow(c / wave.c, 2 / (gamma - 1));
  return {outer.rho * compression, speed + c, outer.p * std::pow(compression, gamma)};
}

GasState ExactRiemann::sample(double speed) const {
  if (speed <= star_velocity()) return sample(left_, speed);
  GasState state = sample(right_, -speed);
  state.u = -state.u;
  return state;
}

}  // namespace machstem
