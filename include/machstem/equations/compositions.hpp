// What a gas is made of, point by point: one material, or two ideal gases. A state ends with the
// `fractions` components of its composition, and `x` points to those.
#pragma once

#include <limits>
#include <utility>

#include "machstem/equations/equations_of_state.hpp"

namespace machstem {

template <class EquationOfState>
struct OneMaterial {
  static constexpr int fractions = 0;
  static constexpr bool is_ideal = std::is_same_v<EquationOfState, IdealGas>;

  std::array<EquationOfState, 1> materials;

  /// The equation of state that a cell obeys.
  template <class T>
  const EquationOfState& local(const T* /*x*/) const {
    return materials[0];
  }
  /// The same, and 1 / rho.
  template <class T>
  std::pair<const EquationOfState&, T> local_and_volume(T rho, const T* /*x*/) const {
    return {materials[0], 1.0 / rho};
  }

  /// It adds none.
  struct Waves {
    explicit Waves(const auto&... /*state*/) {}
  };
};

/// Two gases of one pressure and velocity (Allaire, Clerc and Kokh 2002). The fractions are the
/// volumes a_1 and a_2 of the gases, and the second one's mass: rho Y, or in a primitive state Y.
///
/// The volume fraction obeys alpha_t + v . grad alpha = 0, which is no conservation law. But if
/// a_t + div(a v) = 0 for each gas, then alpha = a_2 / k with k = a_1 + a_2 obeys it. So any
/// conservative scheme will do, and k is reset to 1 between steps.
///
/// With Gamma = 1 / (gamma - 1) linear in alpha, the states of one p and v lie on a plane. A scheme
/// keeps p and v uniform if its nonlinear choices keep to that plane.
struct TwoGases {
  static constexpr int a_1 = 0;
  static constexpr int a_2 = 1;
  static constexpr int mass = 2;
  static constexpr int fractions = 3;
  static constexpr bool is_ideal = true;

  std::array<IdealGas, 2> materials;

  /// k Gamma, or NaN if the volumes are so far out of range that they make no gas.
  template <class T>
  T k_Gamma(const T* x) const {
    const T sum = materials[0].Gamma * x[a_1] + materials[1].Gamma * x[a_2];
    return select(min(sum, x[a_1] + x[a_2]) > T(0.0), sum,
                  T(std::numeric_limits<double>::quiet_NaN()));
  }

  /// Gamma mixes by volume. R mixes by mass, so the temperature needs a primitive state.
  template <class T>
  IdealGasOf<T> local(const T* x) const {
    const T k = x[a_1] + x[a_2];
    return {1.0 + k / k_Gamma(x),
            fma(x[mass], T(materials[1].R - materials[0].R), T(materials[0].R)), k_Gamma(x) / k};
  }
  /// One division serves both.
  template <class T>
  std::pair<IdealGasOf<T>, T> local_and_volume(T rho, const T* x) const {
    const T shared = 1.0 / (rho * k_Gamma(x));
    return {{fma(x[a_1] + x[a_2], rho * shared, T(1.0))}, k_Gamma(x) * shared};
  }

  /// d(rho e) / d(alpha) at constant pressure.
  template <class T>
  T energy_by_volume(T p) const {
    return (materials[1].Gamma - materials[0].Gamma) * p;
  }

  /// These work in place. Y is a true quotient, so that it is 1 in the pure gas.
  template <class T>
  static void to_primitive(T rho, T* x) {
    x[mass] /= rho;
  }
  static void to_conserved(Pack rho, Pack* x) { x[mass] *= rho; }
  /// Takes the overshoots from primitive fractions.
  static void clip(Pack* x) {
    const Pack k = x[a_1] + x[a_2];
    for (const int c : {a_1, a_2}) x[c] = min(max(x[c], Pack(0.0)), k);
    x[mass] = min(max(x[mass], Pack(0.0)), Pack(1.0));
  }
  /// The scales of the volumes are k, and that of the mass is rho.
  static void to_scales(Pack rho, Pack* x) {
    x[a_1] = x[a_2] = x[a_1] + x[a_2];
    x[mass] = rho;
  }

  /// An upwind scheme reconstructs (k, alpha, rho Y), which these make of conserved fractions and
  /// turn into primitive ones. So a uniform k or alpha stays uniform, and across an interface rho,
  /// alpha and rho Y have one shape.
  static void operands(const Pack* x, Pack* q) {
    q[a_1] = x[a_1] + x[a_2];
    q[a_2] = x[a_2] / q[a_1];
    q[mass] = x[mass];
  }
  static std::array<Pack, fractions> from_operands(Pack rho, const Pack* q) {
    return {q[a_1] * (1.0 - q[a_2]), q[a_1] * q[a_2], q[mass] / rho};
  }
  /// Multiplies the epsilon of an operand; those before the fractions have a negative number. Where
  /// the gases mix, epsilon is negligible. So one shape gets the same weights in each operand, and
  /// round-off in p and v, which linear weights would let grow beside a heavy gas, is damped.
  static Pack epsilon_factor(const Pack* x, int operand) {
    constexpr double least = 1e-24;
    constexpr double trace = 1e-11;  // far above the round-off of a pure gas
    constexpr double knee = 1e-6;
    if (operand == a_2) return least;
    // Mirror images differ by 1e-10 in a trace, so the fade below the knee puts the switch at 3e-9.
    // At 1e-7 the round-off beside a heavy gas would grow.
    const Pack product = abs(x[a_1] * x[a_2]);
    const Pack mixed = square(product) / (product + knee);
    return least + square(trace) / fma(mixed, mixed, Pack(square(trace)));
  }

  /// The three waves that the fractions add, which move with the gas:
  ///
  ///     rho dk / k,   rho dalpha = rho (a_1 da_2 - a_2 da_1) / k^2,   rho dY = d(rho Y) - Y drho
  ///
  /// Sound compresses k too, but k is 1 at the start of a step, and is best left out of it.
  class Waves {
   public:
    /// At a primitive state.
    Waves(const TwoGases& gases, Pack rho, Pack p, const Pack* x)
        : alpha_1_(x[a_1] / (x[a_1] + x[a_2])),
          alpha_2_(x[a_2] / (x[a_1] + x[a_2])),
          rho_over_k_(rho / (x[a_1] + x[a_2])),
          de_dalpha_(gases.energy_by_volume(p) * (1.0 / rho)),
          Y_(1.0 * x[mass]) {}  // after a plain copy GCC 12 keeps the eigenvectors in memory

    /// Takes from dE what the change of alpha brings at constant pressure.
    void to_characteristic(Pack drho, Pack& dE, const Pack* dx, Pack* waves) const {
      waves[a_1] = rho_over_k_ * (dx[a_1] + dx[a_2]);
      waves[a_2] = rho_over_k_ * (alpha_1_ * dx[a_2] - alpha_2_ * dx[a_1]);
      waves[mass] = fma(-Y_, drho, dx[mass]);
      dE = fma(-de_dalpha_, waves[a_2], dE);
    }
    void from_characteristic(Pack drho, Pack& dE, const Pack* waves, Pack* dx) const {
      const Pack dk = waves[a_1] / rho_over_k_;
      const Pack k_dalpha = waves[a_2] / rho_over_k_;
      dx[a_1] = fma(alpha_1_, dk, -k_dalpha);
      dx[a_2] = fma(alpha_2_, dk, k_dalpha);
      dx[mass] = fma(Y_, drho, waves[mass]);
      dE = fma(de_dalpha_, waves[a_2], dE);
    }

   private:
    Pack alpha_1_, alpha_2_, rho_over_k_, de_dalpha_, Y_;
  };

  /// Of the gas that fills most of a cell, over the mixture's, from primitive fractions.
  template <class T>
  static T main_density(const T* x) {
    const T Y = min(max(x[mass], T(0.0)), T(1.0));
    return select(x[a_2] > T(0.5), Y, 1.0 - Y) / min(max(x[a_2], 1.0 - x[a_2]), T(1.0));
  }

  /// Gases of one temperature have their mole fractions for volume fractions. This sets the other
  /// primitive fractions from a_2.
  void complete(double* x) const {
    const double second = x[a_2] / materials[1].R;
    x[a_1] = 1 - x[a_2];
    x[mass] = second / (x[a_1] / materials[0].R + second);
  }
  /// The second gas's, from conserved fractions.
  [[nodiscard]] Pack mole_fraction(Pack rho, const Pack* x) const {
    const Pack Y = min(max(x[mass] / rho, Pack(0.0)), Pack(1.0));
    const Pack second = materials[1].R * Y;
    return second / fma(Pack(materials[0].R), 1.0 - Y, second);
  }
};

}  // namespace machstem
