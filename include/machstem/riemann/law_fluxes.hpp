// Numerical fluxes that need only what a Law offers.
#pragma once

#include "machstem/riemann/fluxes.hpp"

namespace machstem {

// For any law.
FaceFlux law_rusanov(const FluxContext& context);
FaceFlux law_lax_friedrichs(const FluxContext& context);
FluxSplitting law_lax_friedrichs_splitting(const FluxContext& context);
/// Unlike the others, this one takes conserved states.
FaceFlux rusanov_of_conserved(const FluxContext& context);

// For a ScalarLaw.
FaceFlux scalar_rusanov(const FluxContext& context);
FaceFlux scalar_hll(const FluxContext& context);
FaceFlux scalar_roe(const FluxContext& context);
FaceFlux scalar_godunov(const FluxContext& context);

}  // namespace machstem
