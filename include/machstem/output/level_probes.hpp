// Probes that lie in the patches of a refined run.
#pragma once

#include "machstem/problem/sampling/probes.hpp"
#include "machstem/refine/hierarchy.hpp"

namespace machstem {

/// Collective. On rank 0, replaces level 0's readings by those of the finest cells.
void read_probes_in_patches(const Problem& problem, const Hierarchy& finer,
                            std::span<ProbeReading> readings);

}  // namespace machstem
