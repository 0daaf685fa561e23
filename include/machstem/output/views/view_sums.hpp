// What the finest cells of each rank add to a view, and how those sums come together.
#pragma once

#include "machstem/grid/cell_values.hpp"
#include "machstem/output/views/view_grid.hpp"
#include "machstem/problem/sampling/quantities.hpp"

namespace machstem {

class Hierarchy;

/// The sums of one block or patch: of each field times a weight, and then of the weights. If the
/// view is the finer, each stands for 2^shift of its cells along every direction that it keeps.
struct ViewSums {
  CellValues sums;
  int shift = 0;
};

/// Collective. `coarsest` evaluates the view's fields on level 0, and `finer` may be null.
std::vector<ViewSums> sum_for_view(const ViewGrid& grid, const Problem& problem, const State& state,
                                   const Hierarchy* finer, QuantityRows& coarsest);

/// Collective. The fields in the box of the view's cells that is `wanted` by this rank, which may
/// be empty. They are NaN where there is no fluid, and a last component is 0 there.
CellValues collect_view(MPI_Comm comm, const ViewGrid& grid, std::span<const ViewSums> own,
                        const std::function<Box(int rank)>& wanted);

}  // namespace machstem
