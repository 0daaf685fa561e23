// A material as a case describes it: the name of an equation of state, and its constants.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace machstem {

/// A number of an equation of state, which a case gives as `equations.<name>`.
struct MaterialConstant {
  enum Range { real, positive, non_negative, above_one };

  std::string_view name;
  double fallback;
  Range range;
  std::string_view summary;
  /// Whether the pressure depends on it. If so, a restart cannot change it.
  bool sets_pressure = true;
};

/// A material that is no ideal gas has no temperature unless the case gives this.
inline constexpr MaterialConstant heat_capacity{"c_v", 1, MaterialConstant::positive,
                                                "Heat capacity; needed only where T is", false};

struct EquationOfStateEntry {
  std::string_view name;  ///< the value of `equations.equation_of_state`
  std::span<const MaterialConstant> constants;
};

/// Those of `EquationsOfState`. The ideal gas is the first.
std::span<const EquationOfStateEntry> equation_of_state_registry();

struct Material {
  /// With the constants' defaults.
  explicit Material(std::string_view equation_of_state_name = "ideal");

  [[nodiscard]] bool is_ideal() const {
    return equation_of_state == equation_of_state_registry().data();
  }

  /// Whether p + p_inf obeys the laws of an ideal gas.
  [[nodiscard]] bool is_stiffened() const {
    return is_ideal() || equation_of_state->name == "stiffened";
  }

  [[nodiscard]] bool is_liquid() const {
    return !is_ideal() && is_stiffened() && constant("p_inf") > 0;
  }

  [[nodiscard]] double constant(std::string_view key) const {
    const std::span all = equation_of_state->constants;
    return constants.at(std::ranges::find(all, key, &MaterialConstant::name) - all.begin());
  }

  const EquationOfStateEntry* equation_of_state;
  std::vector<double> constants;  ///< in the order of that entry's
  std::string name;               ///< only in a list of materials
  bool has_temperature = true;
  std::optional<double> prandtl;  ///< if it has its own
  /// Its own density in the initial state of a mixture, or 0 if that does not tell.
  double usual_density = 0;
  bool starts_cold = false;  ///< whether it has no internal energy there, as an unreacted solid may
};

inline constexpr int max_materials = 4;
using Materials = std::vector<Material>;

inline bool are_ideal(const Materials& materials) {
  return std::ranges::all_of(materials, &Material::is_ideal);
}
inline bool are_stiffened(const Materials& materials) {
  return std::ranges::all_of(materials, &Material::is_stiffened);
}

}  // namespace machstem
