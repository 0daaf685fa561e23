// The distance from the exact solution.
#pragma once

#include <vector>

#include "machstem/output/summary.hpp"
#include "machstem/run/simulation.hpp"

namespace machstem {

/// Collective. The exact solution at the present time, as the scheme's kind of unknowns, or null
/// if the case has none. It lives in the simulation's spare state, until the next step.
const Field* exact_solution(Simulation& simulation);

/// Collective. The norms of the difference in each primitive variable. A cell under `exact.mask`
/// counts as exact; if all do, there are none.
std::vector<ErrorNorms> error_norms(const Problem& problem, const State& state, const Field& exact,
                                    const Hierarchy* finer = nullptr);

}  // namespace machstem
