// A material as a case describes it: the name of an equation of state, and its constants.
#pragma once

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

  const EquationOfStateEntry* equation_of_state;
  std::vector<double> constants;  ///< in the order of that entry's
  std::string name;               ///< only in a mixture
};

/// One material, or two ideal gases.
using Materials = std::vector<Material>;

}  // namespace machstem
