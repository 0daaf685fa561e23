#include "machstem/riemann/exact.hpp"

#include <algorithm>
#include <cmath>

namespace machstem {

ExactRiemann::ExactRiemann(const GasState& left, const GasState& right, double gamma)
    : gamma_(gamma),
      left_{left, std::sqrt(gamma * left.p / left.rho)},
      right_{{right.rho, -right.u, right.p}, std::sqrt(gamma * right.p / right.rho)},
      pressure_(solve_pressure()) {
  for (Wave* wave : {&left_, &right_}) {
    wave->edge = wave->outer.u - velocity_jump(*wave, pressure_).value;
  }
}

ExactRiemann::Jump ExactRiemann::velocity_jump(const Wave& wave, double p) const {
  const GasState& outer = wave.outer;
  if (p > outer.p) {
    const double shifted_p = p + (gamma_ - 1) / (gamma_ + 1) * outer.p;
    const double root = std::sqrt(2 / ((gamma_ + 1) * outer.rho * shifted_p));
    return {(p - outer.p) * root, root * (1 - 0.5 * (p - outer.p) / shifted_p)};
  }
  const double sound_ratio = std::pow(p / outer.p, (gamma_ - 1) / (2 * gamma_));
  return {2 * wave.sound / (gamma_ - 1) * (sound_ratio - 1),
          wave.sound * sound_ratio / (gamma_ * p)};
}

double ExactRiemann::solve_pressure() const {
  const double approach = left_.outer.u + right_.outer.u;
  const double escape = left_.sound + right_.sound + 0.5 * (gamma_ - 1) * approach;
  if (escape <= 0) return 0;
  if (approach == 0 && left_.outer.p == right_.outer.p) return left_.outer.p;

  const double power = (gamma_ - 1) / (2 * gamma_);
  const double two_rarefactions =
      std::pow(escape / (left_.sound / std::pow(left_.outer.p, power) +
                         right_.sound / std::pow(right_.outer.p, power)),
               1 / power);
  double p = std::min(left_.outer.p, right_.outer.p);
  if (two_rarefactions <= p) return two_rarefactions;

  // The mismatch rises and is concave, so Newton's method climbs to its root from below.
  for (int iteration = 0; iteration < 200; ++iteration) {
    const Jump left = velocity_jump(left_, p);
    const Jump right = velocity_jump(right_, p);
    const double rise = (approach - (left.value + right.value)) / (left.slope + right.slope);
    p += rise;
    if (!(rise > 1e-9 * p)) break;
  }
  return p;
}

GasState ExactRiemann::sample(const Wave& wave, double speed) const {
  const GasState& outer = wave.outer;
  const double ratio = pressure_ / outer.p;
  const double mu = (gamma_ - 1) / (gamma_ + 1);
  const double velocity = pressure_ > 0 ? (&wave == &left_ ? 1 : -1) * star_velocity() : speed;
  if (ratio > 1) {
    const double mach = std::sqrt((gamma_ + 1) / (2 * gamma_) * (ratio + mu));
    if (speed <= outer.u - mach * wave.sound) return outer;
    return {outer.rho * (ratio + mu) / (mu * ratio + 1), velocity, pressure_};
  }
  if (speed <= outer.u - wave.sound) return outer;
  const double tail = wave.edge - wave.sound * std::pow(ratio, (gamma_ - 1) / (2 * gamma_));
  if (speed >= tail) return {outer.rho * std::pow(ratio, 1 / gamma_), velocity, pressure_};
  const double sound = std::max(0.0, (1 - mu) * wave.sound + mu * (outer.u - speed));
  const double compression = std::pow(sound / wave.sound, 2 / (gamma_ - 1));
  return {outer.rho * compression, speed + sound, outer.p * std::pow(compression, gamma_)};
}

GasState ExactRiemann::sample(double speed) const {
  if (speed <= star_velocity()) return sample(left_, speed);
  GasState state = sample(right_, -speed);
  state.u = -state.u;
  return state;
}

}  // namespace machstem
