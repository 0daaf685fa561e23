// Puts a flow on the cells of a grid.
#pragma once

#include "machstem/grid/field.hpp"
#include "machstem/grid/grid.hpp"
#include "machstem/problem/flow.hpp"

namespace machstem {

/// Sets the conserved variables in `cells`.
void sample_flow(const Flow& flow, const Grid& grid, Unknowns unknowns, double time,
                 const Box& cells, Field& u);

}  // namespace machstem
