// Parts of a side that are too narrow for some level to see.
#pragma once

#include <vector>

#include "machstem/casefile/case.hpp"

namespace machstem {

/// Such a part would stir nothing up there, and so never be refined. Returns the finest cells round
/// each, as they lie at time zero.
std::vector<Box> narrow_parts_of_sides(const Case& coarsest, const Mesh& finest);

}  // namespace machstem
