// The arithmetic of output times and step sizes. It has no memory, so a restarted run takes the
// same steps as an unbroken one.
#pragma once

#include <optional>

namespace machstem {

/// The first multiple of `interval` after `time`, or `end` if that comes first or just after.
double next_output_time(double time, double end, std::optional<double> interval);

/// A staggered scheme must be back on the primal grid at an output time.
enum class Parity { any, even, odd };

/// The fewest equal steps of at most `largest_dt`, which may be infinite, that cover `span`.
double steps_to_cover(double span, double largest_dt, Parity parity);

}  // namespace machstem
