// Joins the fragments of wall in a cell into a few patches.
#pragma once

#include <vector>

#include "machstem/shapes/cut_cell.hpp"

namespace machstem {

/// One patch for each piece and body. If that would be far from flat, as at an edge or in a gap,
/// there is one for each direction in which its fragments face. Their outlines may be in any order.
std::vector<WallPatch> join_fragments(std::vector<WallPatch> fragments, int dimensions);

}  // namespace machstem
