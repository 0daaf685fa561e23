#include "machstem/riemann/open_sides.hpp"

#include <algorithm>
#include <cmath>

#include "machstem/equations/euler.hpp"
#include "machstem/riemann/exact.hpp"

namespace machstem {
namespace {

GasState gas_of(const SideState& w) { return {w.rho, w.u, w.p}; }

/// Expands the gas from rest to the inward speed q that the wave `inward` leaves behind at the same
/// pressure, or until it is sonic. The mismatch is convex in q, so Newton's method converges from
/// above.
SideState drawn_from(const SideState& still, const GasWave& inward) {
  const double gamma = still.gamma;
  const double c0 = std::sqrt(gamma * still.p / still.rho);
  const auto expanded = [&](double q) {
    const double T_ratio = 1 - 0.5 * (gamma - 1) * (q / c0) * (q / c0);
    const double rho_ratio = std::pow(T_ratio, 1 / (gamma - 1));
    return SideState{still.rho * rho_ratio, -q, still.p * rho_ratio * T_ratio, gamma, true};
  };
  double q = std::min(-inward.behind(still.p).u, c0 * std::sqrt(2 / (gamma + 1)));
  SideState w = expanded(q);
  for (int iteration = 0; iteration < 30; ++iteration) {
    const auto [f, slope] = inward.pressure_function(w.p);
    const double change = (f - inward.ahead.u - q) / (1 + slope * w.rho * q);
    if (!(change < -1e-15 * c0)) break;
    w = expanded(q += change);
  }
  return w;
}

/// The wave that brings the gas inside to the state `behind` may be swept out, in whole or in part.
SideState leaving(const GasWave& inward, const GasState& behind) {
  const auto [rho, u, p] = inward.sample(behind, 0);
  return {rho, u, p, inward.gamma};
}

}  // namespace

SideState side_state(const Gas& gas, const double* w, double u) {
  return {w[Euler<0>::density], u, w[Euler<0>::pressure + gas.dimensions()], gamma_of(gas, w)};
}

// The exact solution of the Riemann problem, so that a lone shock, sound wave or contact that
// leaves sends nothing back. A supersonic stream has long since pushed the gas outside away.
SideState far_field_state(const SideState& inside, const SideState& outside) {
  if (inside.u >= std::sqrt(inside.gamma * inside.p / inside.rho)) return inside;
  const ExactRiemann waves(gas_of(inside), gas_of(outside), inside.gamma, outside.gamma);
  const auto [rho, u, p] = waves.sample(0);
  if (!(p > 0)) return inside;  // both gases recede from the side
  const bool enters = waves.star_velocity() < 0;
  return {rho, u, p, (enters ? outside : inside).gamma, enters};
}

SideState reservoir_state(const SideState& inside, const SideState& still) {
  const GasWave inward(gas_of(inside), inside.gamma);
  const GasState behind = inward.behind(still.p);
  return behind.u < 0 ? drawn_from(still, inward) : leaving(inward, behind);
}

SideState outlet_state(const SideState& inside, double p) {
  const GasWave inward(gas_of(inside), inside.gamma);
  const GasState behind = inward.behind(p);
  if (!(behind.u < 0)) return leaving(inward, behind);
  const double rho = inside.rho * std::pow(p / inside.p, 1 / inside.gamma);
  return drawn_from({rho, 0, p, inside.gamma}, inward);
}

}  // namespace machstem
