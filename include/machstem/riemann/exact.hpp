// The exact solution of the Riemann problem for ideal gases, vacuum included (Godunov 1959;
// the pressure function and its iteration as in Toro's textbook, chapter 4).
#pragma once

namespace machstem {

struct GasState {
  double rho = 0;
  double u = 0;
  double p = 0;
};

class ExactRiemann {
 public:
  ExactRiemann(const GasState& left, const GasState& right, double gamma_L, double gamma_R);
  ExactRiemann(const GasState& left, const GasState& right, double gamma)
      : ExactRiemann(left, right, gamma, gamma) {}

  /// Zero when the two rarefactions leave a vacuum between them.
  [[nodiscard]] double star_pressure() const { return p_star_; }
  /// The speed of the contact, or of the middle of the vacuum.
  [[nodiscard]] double star_velocity() const { return 0.5 * (left_.u_star - right_.u_star); }
  /// The state on the ray x / t = `speed`.
  [[nodiscard]] GasState sample(double speed) const;

 private:
  /// A side seen as if it were the left one, so that the right wave is the mirror image.
  struct Wave {
    GasState outer;
    double gamma = 0;
    double c = 0;       ///< the speed of sound in `outer`
    double u_star = 0;  ///< the gas velocity on the inner side of the wave
  };
  /// f_K(p), by which the velocity falls across a wave that leads to the pressure p.
  struct PressureFunction {
    double value, derivative;
  };

  [[nodiscard]] static PressureFunction pressure_function(const Wave& wave, double p);
  [[nodiscard]] double solve_pressure() const;
  [[nodiscard]] GasState sample(const Wave& wave, double speed) const;

  Wave left_, right_;
  double p_star_;
};

}  // namespace machstem
