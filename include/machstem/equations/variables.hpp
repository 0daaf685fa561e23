// The names and roles of a conservation law's unknowns.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "machstem/core/mesh.hpp"

namespace machstem {

/// Code outside a law finds a component by its role here, never by its place.
struct Variables {
  std::vector<std::string> conserved;  ///< as [source] and history.csv name them
  std::vector<std::string> primitive;  ///< as [initial] and the snapshots name them
  std::vector<int> positive;           ///< primitive variables that must stay above zero
  Index normal{-1, -1, -1};  ///< the component that a wall across each direction reverses, if any

  std::optional<int> density{};   ///< both a conserved and a primitive variable
  std::optional<int> momentum{};  ///< along x; those along y and z follow it
  std::optional<int> energy{};    ///< total energy per volume

  /// Whether the law overrides `Law::to_characteristic` and `Law::from_characteristic`.
  bool has_characteristic = false;
  /// The last components: mass fractions Y, conserved as rho Y, that do not act on the others.
  int tracers = 0;

  [[nodiscard]] int count() const { return static_cast<int>(conserved.size()); }
  [[nodiscard]] int first_tracer() const { return count() - tracers; }
  void add_tracer(const std::string& name);
  /// Whether the primitive variables differ from the conserved ones.
  [[nodiscard]] bool has_primitive() const { return primitive != conserved; }
  /// The sign of a component of the state in its mirror image behind a wall across `direction`.
  [[nodiscard]] double wall_parity(int direction, int component) const {
    return component == normal[direction] ? -1 : 1;
  }
};

/// (rho, momentum_x, ..., energy) and (rho, u, ..., p).
Variables euler_variables(int dimensions);
Variables scalar_variables();

/// Component c of the primitive state `w` of a gas holds T. Puts the density or the pressure there,
/// from p = rho R T.
void replace_temperature(const Variables& variables, double gas_constant, int c,
                         std::span<double> w);

}  // namespace machstem
