// `initial.centre`: a radial profile, spread round a point of a 2D or 3D grid.
#pragma once

#include "machstem/input/radial_profile.hpp"
#include "machstem/input/source.hpp"

namespace machstem {

/// Replaces the state in `u` as far as the profile reaches. A cell gets the mean of the conserved
/// variables, so their totals are kept however small the charge. Does not communicate. Throws an
/// Error that gives only the cause if the two do not fit.
void spread_profile(const RadialProfile& profile, const Problem& problem, Field& u);

/// Collective, and before that. Where the result will not be the same flow.
Notes notes_on_spreading(const RadialProfile& profile, const Problem& problem, const Field& u);

}  // namespace machstem
