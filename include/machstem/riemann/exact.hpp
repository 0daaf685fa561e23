// The exact solution of the Riemann problem for ideal gases, vacuum included (Godunov 1959;
// the pressure function and its iteration as in Toro's textbook, chapter 4).
#pragma once

#include "machstem/equations/gas.hpp"

namespace machstem {

/// That of a primitive state of ideal gases.
inline double gamma_of(const Gas& gas, const double* w) {
  return 1 + gas.value(Gas::Property::grueneisen, w);
}

struct GasState {
  double rho = 0;
  double u = 0;
  double p = 0;
};

/// The shock or rarefaction that runs to the left into the gas `ahead`. Each pressure behind it
/// gives one such wave.
class GasWave {
 public:
  /// f_K(p), by which the velocity falls across the wave.
  struct PressureFunction {
    double value, derivative;
  };

  GasWave(const GasState& gas, double gamma_K);

  [[nodiscard]] PressureFunction pressure_function(double p) const;
  [[nodiscard]] GasState behind(double p) const;
  /// The state on the ray x / t = `speed`, for the wave that leads to the state `behind`.
  [[nodiscard]] GasState sample(const GasState& behind, double speed) const;

  GasState ahead;
  double gamma;
  double c;  ///< the speed of sound ahead
};

class ExactRiemann {
 public:
  ExactRiemann(const GasState& left, const GasState& right, double gamma_L, double gamma_R);
  ExactRiemann(const GasState& left, const GasState& right, double gamma)
      : ExactRiemann(left, right, gamma, gamma) {}

  /// Zero when the two rarefactions leave a vacuum between them.
  [[nodiscard]] double star_pressure() const { return behind_left_.p; }
  /// The speed of the contact, or of the middle of the vacuum.
  [[nodiscard]] double star_velocity() const { return 0.5 * (behind_left_.u - behind_right_.u); }
  /// The state on the ray x / t = `speed`.
  [[nodiscard]] GasState sample(double speed) const;

 private:
  [[nodiscard]] double solve_pressure() const;

  GasWave left_, right_;  ///< the right one in its mirror image
  GasState behind_left_, behind_right_;
};

}  // namespace machstem
