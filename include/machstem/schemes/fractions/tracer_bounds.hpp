// Keeps each tracer within the values that it began with, or that have entered since; and a
// second gas's mass fraction within 0 and 1.
#pragma once

#include "machstem/problem/problem.hpp"
#include "machstem/problem/state.hpp"

namespace machstem {

/// Collective. Sets `to.bounds`, and on the primal grid enforces them. Returns whether that changed
/// `to.u`.
///
/// WENO leaves only slight overshoots. They are clipped, and the mass that this takes or adds goes
/// back to the mixed cells, in proportion to rho (Y - low) (high - Y); a mass fixer in the manner
/// of Bermejo and Conde (2002). A tracer with a source has no bounds.
bool keep_tracer_bounds(const Problem& problem, const State& from, State& to);

}  // namespace machstem
