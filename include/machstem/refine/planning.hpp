// Chooses the boxes of the next level.
#pragma once

#include "machstem/refine/level.hpp"
#include "machstem/refine/tiling.hpp"

namespace machstem {

/// Collective. The boxes, in the next level's indices, are the same on every rank and for any
/// number of ranks. They nest in `level`, which has the given number and its halos. As far as they
/// can, they hold the cells of `level` that the criterion marks, and those that any rank says are
/// `needed`.
std::vector<Box> plan_next_level(MPI_Comm comm, Level& level, int number, const Tiling& tiling,
                                 const std::vector<Box>& needed, const Scales& scales);

}  // namespace machstem
