// The arithmetic of output times. It has no memory, so a restarted run stops where an unbroken one
// does.
#pragma once

#include <optional>

namespace machstem {

/// The first multiple of `interval` after `time`, or `end` if that comes first or just after.
double next_output_time(double time, double end, std::optional<double> interval);

}  // namespace machstem
