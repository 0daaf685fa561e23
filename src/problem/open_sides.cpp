#include "machstem/problem/open_sides.hpp"

#include <algorithm>
#include <cmath>

namespace machstem {
namespace {

double speed_of_sound(const SideState& w) { return std::sqrt(w.gamma * w.p / w.rho); }
double impedance(const SideState& w) { return std::sqrt(w.gamma * w.p * w.rho); }
bool leaves_supersonically(const SideState& w) { return w.u >= speed_of_sound(w); }

/// The same gas, brought isentropically to the pressure p.
SideState at_pressure(SideState w, double p, double u) {
  w.rho *= std::pow(p / w.p, 1 / w.gamma);
  w.p = p;
  w.u = u;
  return w;
}

/// Expands the gas from rest to the inward speed q at which its pressure is that of the leaving
/// wave, p = p_wall + rho c q, or until it is sonic. Newton's method converges from above.
SideState drawn_from(const SideState& still, double p_wall, double Z) {
  const double gamma = still.gamma;
  const double c0 = speed_of_sound(still);
  const auto expanded = [&](double q) {
    const double T_ratio = 1 - 0.5 * (gamma - 1) * (q / c0) * (q / c0);
    const double rho_ratio = std::pow(T_ratio, 1 / (gamma - 1));
    return SideState{still.rho * rho_ratio, -q, still.p * rho_ratio * T_ratio, gamma, true};
  };
  double q = std::min((still.p - p_wall) / Z, c0 * std::sqrt(2 / (gamma + 1)));
  SideState w = expanded(q);
  for (int iteration = 0; iteration < 30; ++iteration) {
    const double change = (w.p - p_wall - Z * q) / (w.rho * q + Z);
    if (!(change < -1e-15 * c0)) break;
    w = expanded(q += change);
  }
  return w;
}

}  // namespace

// The acoustic solution of the Riemann problem, which reflects nothing of a plane sound wave.
SideState far_field_state(const SideState& inside, const SideState& outside) {
  SideState entering = outside;
  entering.from_outside = true;
  if (outside.u <= -speed_of_sound(outside)) return entering;
  if (leaves_supersonically(inside)) return inside;
  const double Z_in = impedance(inside);
  const double Z_out = impedance(outside);
  const double u =
      inside.u + (Z_out * (outside.u - inside.u) + (inside.p - outside.p)) / (Z_in + Z_out);
  const double p = std::max(inside.p - Z_in * (u - inside.u), 0.1 * std::min(inside.p, outside.p));
  return at_pressure(u < 0 ? entering : inside, p, u);
}

SideState reservoir_state(const SideState& inside, const SideState& still) {
  if (leaves_supersonically(inside)) return inside;
  const double Z = impedance(inside);
  const double p_wall = inside.p + Z * inside.u;  // where the leaving wave would stop the gas
  if (p_wall < still.p) return drawn_from(still, p_wall, Z);
  return at_pressure(inside, still.p, (p_wall - still.p) / Z);
}

SideState outlet_state(const SideState& inside, double p) {
  return reservoir_state(inside, at_pressure(inside, p, 0));
}

}  // namespace machstem
