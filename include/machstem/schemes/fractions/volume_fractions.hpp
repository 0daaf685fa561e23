// What the volumes of two gases need between steps; see `TwoGases`.
#pragma once

#include "machstem/problem/problem.hpp"

namespace machstem {

/// Makes the two volumes add up to 1, which changes no pressure.
void normalise_volumes(const Problem& problem, Field& u);

/// Collective. Then brings them within 0 and 1, on the primal grid.
///
/// An overshoot is clipped at constant pressure. That changes the energy in proportion to p times
/// the change of alpha, and the mixed cells make up for it, in proportion to p alpha (1 - alpha).
/// Where they cannot, the clipped cells keep their energy instead.
void bound_volumes(const Problem& problem, Field& u);

}  // namespace machstem
