// Covers flagged tiles with the boxes that are cheapest to step.
#pragma once

#include "machstem/refine/tiling.hpp"

namespace machstem {

/// The work of a patch with these cells, in steps of one cell, with its halo and its overheads.
double cost_of_patch(const Box& cells, int dimensions);

/// Boxes of tiles that hold all the `wanted` ones, and that `fit`, as each of those must. A box is
/// cut only where that saves work, and mirror images are cut alike.
std::vector<Box> cover(const Tiling& tiling, std::vector<Index> wanted,
                       const std::function<bool(const Box&)>& fits);

/// Halves the boxes of the next level until each of 16 ranks could get three, as far as their size
/// allows. Mirror images are cut alike.
std::vector<Box> halve_largest(const Tiling& tiling, std::vector<Box> boxes);

}  // namespace machstem
