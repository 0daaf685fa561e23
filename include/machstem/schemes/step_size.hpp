// The size of a time step. It has no memory, so a restarted run takes the steps of an unbroken one.
#pragma once

#include "machstem/core/error.hpp"
#include "machstem/problem/problem.hpp"

namespace machstem {

inline constexpr int most_failed_tries = 12;

/// The CFL number of a step of unit length, with diffusion's share.
double crossing_rate(const Case& spec, const Diagnostics& diagnostics);
/// That which the case's `cfl`, `dt` or `mesh_ratio` asks for.
double largest_dt(const Case& spec, const Diagnostics& diagnostics);

/// A staggered scheme must be back on the primal grid at an output time.
enum class Parity { any, even, odd };

/// The fewest equal steps of at most `largest_dt`, which may be infinite, that cover `span`.
double steps_to_cover(double span, double largest_dt, Parity parity);

/// Waves that sped up this much during the step have outrun it.
bool outran(const Case& spec, const Diagnostics& after, double dt);
/// For the last try of a step, which left a bad cell.
Error failed_step(const Problem& problem, const State& from, const State& tried, double dt);

/// Collective.
Error collapsed_step(const Problem& problem, const State& state, double dt);

}  // namespace machstem
