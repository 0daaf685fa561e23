// The constants of one ideal gas or of two, and those of a state that is made of them.
#pragma once

#include <array>
#include <optional>

#include "machstem/core/pack.hpp"
#include "machstem/equations/variables.hpp"

namespace machstem {

/// p = (gamma - 1) rho e = rho R T.
struct IdealGas {
  double gamma = 1.4;
  double gas_constant = 1;

  /// rho e / p
  [[nodiscard]] double Gamma() const { return 1 / (gamma - 1); }
  [[nodiscard]] double c_v() const { return gas_constant / (gamma - 1); }
  [[nodiscard]] double c_p() const { return gamma / (gamma - 1) * gas_constant; }
};

/// Gamma mixes by volume, and R, c_v and c_p by mass. One gas stands in both places.
struct Mixture {
  std::array<IdealGas, 2> gases{};
  std::optional<GasFractions> fractions{};

  /// Of a conserved or a primitive state.
  [[nodiscard]] double gamma(const double* state) const;
  /// Of a primitive state.
  [[nodiscard]] double c_p(const double* w) const;

  /// For the second gas's mass fraction Y.
  template <class T>
  [[nodiscard]] T gas_constant(T Y) const {
    return fma(Y, T(gases[1].gas_constant - gases[0].gas_constant), T(gases[0].gas_constant));
  }
  /// The second gas's volume fraction where both have one temperature: its mole fraction.
  template <class T>
  [[nodiscard]] T mole_fraction(T Y) const {
    const T second = gases[1].gas_constant * Y;
    return second / fma(T(gases[0].gas_constant), 1.0 - Y, second);
  }

  /// Sets the other fractions of a primitive state from the second gas's volume fraction, for gases
  /// of one temperature.
  void complete_fractions(double* w) const;
  /// Component c of a primitive state holds T. Puts the density or the pressure there.
  void replace_temperature(const Variables& variables, int c, double* w) const;
};

}  // namespace machstem
