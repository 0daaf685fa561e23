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

/// Adds those that tell where the bodies are, if there are any.
void add_body_datasets(const Problem& problem, std::vector<Dataset>& datasets);

}  // namespace machstem
