// The names and roles of a conservation law's unknowns.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "machstem/core/mesh.hpp"

namespace machstem {

/// The components that tell two gases apart.
struct GasFractions {
  std::array<int, 2> volume;  ///< of each gas; both conserved and primitive
  int mass;                   ///< Y of the second gas, conserved as rho Y
};

/// Characteristic variables that jump together, and so must have the same nonlinear weights.
struct SharedWeights {
  int leader;
  int first_follower;          ///< all from here on take the leader's weights
  std::array<int, 2> markers;  ///< the followers whose roughness is added to the leader's
};

/// Code outside a law finds a component by its role here, never by its place.
struct Variables {
  std::vector<std::string> conserved;  ///< as [source] and history.csv name them
  std::vector<std::string> primitive;  ///< as [initial] and the snapshots name them
  std::vector<int> positive;           ///< primitive variables that must stay above their `floor`
  Index normal{-1, -1, -1};  ///< the component that a wall across each direction reverses, if any

  std::optional<int> density{};   ///< both a conserved and a primitive variable
  std::optional<int> momentum{};  ///< along x; those along y and z follow it
  std::optional<int> energy{};    ///< total energy per volume
  std::optional<int> pressure{};  ///< a primitive variable
  double least_pressure = 0;      ///< negative in a material that bears tension
  std::optional<GasFractions> fractions{};
  std::optional<SharedWeights> shared_weights{};

  /// Whether the law overrides `Law::to_characteristic` and `Law::from_characteristic`.
  bool has_characteristic = false;
  /// The last components: mass fractions Y, conserved as rho Y, that do not act on the others.
  int tracers = 0;

  [[nodiscard]] int count() const { return static_cast<int>(conserved.size()); }
  [[nodiscard]] double floor(int c) const { return c == pressure ? least_pressure : 0; }
  [[nodiscard]] int first_tracer() const { return count() - tracers; }
  /// Those of the tracers follow that of a second gas.
  [[nodiscard]] int first_mass_fraction() const {
    return fractions ? fractions->mass : first_tracer();
  }
  void add_tracer(const std::string& name);
  /// Comes before any tracer.
  void add_gases(const std::string& first, const std::string& second);
  [[nodiscard]] bool is_volume_fraction(int c) const {
    return fractions && (c == fractions->volume[0] || c == fractions->volume[1]);
  }
  /// Whether a case or a file may give this value to a primitive variable.
  [[nodiscard]] bool allows(int c, double value) const;
  /// Whether a primitive variable follows from the others where a case gives a state.
  [[nodiscard]] bool is_implied(int c) const {
    return fractions && (c == fractions->volume[0] || c == fractions->mass);
  }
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

}  // namespace machstem
