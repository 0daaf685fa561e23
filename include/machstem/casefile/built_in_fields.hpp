// The derived fields that need no formula from the user.
#pragma once

#include <string>
#include <vector>

#include "machstem/casefile/case.hpp"

namespace machstem {

/// What their formulas take from the gas. No variable's name may start with an underscore.
inline const std::string sound_speed_name = "_c", entropy_name = "_s";

/// Those that the case's equations and grid have. Their formulas use the state, those names and
/// the ones that `derivative_name` gives, and none of the case's definitions.
Quantities built_in_fields(const Case& spec);

/// Those of them that a formula may use beside `state_names`: a definition hides its namesake.
std::vector<std::string> field_names_in_formulas(const Case& spec);

/// "du_dy"
std::string derivative_name(const std::string& variable, int direction);

}  // namespace machstem
