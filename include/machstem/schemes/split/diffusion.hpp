// The diffusion term of a scalar law.
#pragma once

#include "machstem/casefile/case.hpp"
#include "machstem/grid/field.hpp"

namespace machstem {

/// out += weight * (the sixth-order Laplacian of `u`, whose ghosts are filled). It serves cell
/// averages and point values alike, and conserves. On unequal cells it is of second order.
void add_laplacian(const Grid& grid, const Field& u, const Index& first, double weight, Rows out,
                   int n);

/// One direction's term of that, on cells of unit width whose values are `step` apart.
void add_second_derivative(const double* u, std::ptrdiff_t step, double weight, double* out, int n);

/// The rate at which the case's diffusion term damps the shortest wave on the grid: its spectral
/// radius.
double diffusion_rate(const Case& spec);

}  // namespace machstem
