// The finest cells that there are at each place, whether a run refines or not.
#pragma once

#include "machstem/refine/hierarchy.hpp"

namespace machstem {

/// The cells of a block or a patch that no finer level covers.
struct FinestCells {
  const Problem& problem;
  const State& state;
  int level;
  std::vector<Box> boxes;  ///< in its own indices
};

/// This rank's, beginning with its block of level 0. `finer` may be null.
std::vector<FinestCells> finest_cells(const Problem& problem, const State& state,
                                      const Hierarchy* finer);

/// The exact solution on a patch, in a case that has one.
Field exact_on(const FinestCells& cells);

}  // namespace machstem
