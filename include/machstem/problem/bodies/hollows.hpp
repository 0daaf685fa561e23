// Boxes of cells so deep in the bodies that kernels leave them out.
#pragma once

#include <vector>

#include "machstem/problem/bodies/solid_cells.hpp"

namespace machstem {

/// A few large ones within this rank's block, on aligned packs, and apart from each other. Whatever
/// a kernel reads from them spreads through dead cells only, which are blanked after each step.
std::vector<Box> find_hollows(const Grid& grid, const SolidCells& cells);

}  // namespace machstem
