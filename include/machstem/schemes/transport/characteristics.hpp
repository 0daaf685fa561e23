// Schemes for advection that interpolate the old solution at the foot of each characteristic.
#pragma once

#include <memory>

#include "machstem/problem/problem.hpp"
#include "machstem/schemes/scheme.hpp"

namespace machstem {

/// Nothing limits the semi-Lagrangian step but the depth of the halo that it is worth exchanging.
inline constexpr int longest_semi_lagrangian_step = 50;

/// Lagrange interpolation through an even number of `points` in each direction.
std::unique_ptr<Scheme> make_semi_lagrangian(Problem& problem, int points);

/// The constrained interpolation profile of Yabe and Aoki (1991): the gradient travels with u.
std::unique_ptr<Scheme> make_cip(Problem& problem);

}  // namespace machstem
