// A field on one grid as seen from another grid of the same domain.
#pragma once

#include <vector>

#include "machstem/grid/field.hpp"

namespace machstem {

/// Collective. The values in `wanted`, a box of global indices of this rank's own choice that may
/// be empty, by component and then in memory order.
std::vector<double> fetch_cells(const Grid& grid, const Field& field, const Box& wanted);

/// Collective. Sets `to` by sixth-order interpolation. Averages over whole numbers of finer cells
/// are exact.
void resample(const Grid& from_grid, const Field& from, Unknowns from_unknowns, const Grid& to_grid,
              Field& to, Unknowns to_unknowns);

}  // namespace machstem
