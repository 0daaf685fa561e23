// Marks on the cells that a positivity limiter must mend.
#pragma once

#include "machstem/core/pack.hpp"
#include "machstem/grid/field.hpp"

namespace machstem {

/// Collective. Fills the ghosts of component 0 so that all who share a cell or a face treat it
/// alike: from the neighbouring blocks, and outside the domain by mirroring.
void share_marks(const Grid& grid, Field& marks);

/// How many of the first `n` lanes are set.
int count_lanes(Mask mask, int n);

}  // namespace machstem
