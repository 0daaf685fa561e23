// The diffusion term of a scalar law.
#pragma once

#include "machstem/grid/field.hpp"

namespace machstem {

/// out += weight * (the sixth-order Laplacian of `u`, whose ghosts are filled). It serves cell
/// averages and point values alike, and conserves.
void add_laplacian(const Mesh& mesh, const Field& u, const Index& first, double weight, Rows out,
                   int n);

}  // namespace machstem
