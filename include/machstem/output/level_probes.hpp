// Probes that lie in the patches of a refined run.
#pragma once

#include "machstem/output/stride_log.hpp"
#include "machstem/problem/sampling/probes.hpp"
#include "machstem/refine/hierarchy.hpp"

namespace machstem {

/// Collective. On rank 0, replaces level 0's readings by those of the finest cells.
void read_probes_in_patches(const Problem& problem, const Hierarchy& finer,
                            std::span<ProbeReading> readings);

/// Adds a reading of each probe whose finest cells are on this level. Does not communicate.
void log_probes_of_level(const Problem& problem, const Hierarchy& finer, int level, double time,
                         StrideLog& log);

}  // namespace machstem
