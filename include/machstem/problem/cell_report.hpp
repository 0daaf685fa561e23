// Where a solution went wrong, in words: "cell (3, 7) at x = 0.1, y = 0.2: rho = 1, ...".
#pragma once

#include <string>

#include "machstem/problem/problem.hpp"
#include "machstem/problem/state.hpp"

namespace machstem {

/// For a state whose diagnostics has a bad cell.
std::string describe_bad_cell(const Problem& problem, const State& state);

/// Collective. The cell whose waves limit the time step.
std::string describe_fastest_cell(const Problem& problem, const State& state);

}  // namespace machstem
