// The arrays that snapshots and Catalyst show. To add one, add it in `datasets_of`.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "machstem/problem/problem.hpp"
#include "machstem/problem/state.hpp"

namespace machstem {

struct Dataset {
  std::string name;
  /// Collective. One for each cell of this rank's block, x varying fastest.
  std::function<std::vector<double>()> values;
};

/// The primitive variables come first. The result refers to both arguments.
std::vector<Dataset> datasets_of(const Problem& problem, const State& state);

/// What ParaView calls the velocity as a vector.
inline const std::string velocity_array = "velocity";
/// The primitive variables that make it up. There are none in 1D, or if the law has no velocity.
std::vector<int> velocity_components(const Case& spec);

/// The name of the share of each cell that is fluid: "fluid", unless the case has taken that.
std::string fluid_array(const Case& spec);

/// Adds those that tell where the bodies are, if there are any.
void add_body_datasets(const Problem& problem, std::vector<Dataset>& datasets);

}  // namespace machstem
