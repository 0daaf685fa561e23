// Chooses the boxes of the next level.
#pragma once

#include "machstem/refine/level.hpp"
#include "machstem/refine/tiling.hpp"

namespace machstem {

/// Collective. The boxes, in the next level's indices, are the same on every rank and for any
/// number of ranks. They nest in `level`, which has the given number and its halos. They keep
/// `next_but_one` nested in them as far as they can, for that may know of what is too fine to show
/// on this level.
std::vector<Box> plan_next_level(MPI_Comm comm, Level& level, int number, const Tiling& tiling,
                                 const Level* next_but_one, const Scales& scales);

}  // namespace machstem
