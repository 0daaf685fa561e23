// The exact solution of a Riemann problem along x, for whichever law has a solver.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "machstem/equations/law.hpp"

namespace machstem {

/// Sets the primitive state on the ray x / t = `speed`.
using SelfSimilarSolution = std::function<void(double speed, std::span<double> w)>;

/// Between two primitive states. Empty if the law has no exact solver; else the law must outlive
/// it.
SelfSimilarSolution solve_riemann_problem(const Law& law, const std::vector<double>& left,
                                          const std::vector<double>& right);

}  // namespace machstem
