// Checksums of the walls, by which a restart knows that they have not changed.
#pragma once

#include <cstdint>

#include "machstem/problem/bodies/solid_cells.hpp"

namespace machstem {

/// Collective. Of the places where walls pass between the centres of two cells. It is part of the
/// checkpoint format.
std::uint64_t coarse_fingerprint(const Grid& grid, const BodyShapes& shapes,
                                 const SolidCells& cells);

/// Collective. Of the fluid's share in each cell, and so of thin walls too.
std::uint64_t fine_fingerprint(const Grid& grid, const SolidCells& cells);

}  // namespace machstem
