// Whether the grid can hold the bodies.
#pragma once

#include "machstem/problem/bodies/band.hpp"

namespace machstem {

/// Collective. Throws an Error that names the cause if a body is outside the domain, fills it, is
/// too fine to be seen, or has a formula that does not lead to its surface.
void require_resolved_bodies(const Case& spec, const Grid& grid, const BodyShapes& shapes,
                             const SolidCells& cells, const Band& band);

}  // namespace machstem
