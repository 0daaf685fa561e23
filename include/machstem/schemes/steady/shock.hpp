// Finds the strongest shock in each x row of a scalar solution, and replaces its smeared profile by
// extrapolations from both sides (Baird 2019).
#pragma once

#include <vector>

#include "machstem/problem/problem.hpp"
#include "machstem/problem/state.hpp"

namespace machstem {

inline constexpr int highest_shock_degree = 4;

struct ShockCrossing {
  Index cell;    ///< the one with the largest smoothness indicator in its row
  Vector place;  ///< where the sharp jump encloses the same integral as the smeared one
};

/// Collective. Sets `sharpened` to the solution with polynomials of the given degree on both sides
/// of the shock, and returns the crossings in this block. A row whose shock is too near an
/// end of the domain for the polynomials is left as it is.
std::vector<ShockCrossing> sharpen_shocks(Problem& problem, State& state, int degree,
                                          Field& sharpened);

}  // namespace machstem
