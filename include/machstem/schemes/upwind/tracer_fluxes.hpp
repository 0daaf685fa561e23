// The fluxes of the tracers, which follow from that of the mass (Larrouturou 1991).
#pragma once

#include "machstem/problem/problem.hpp"
#include "machstem/schemes/upwind/reconstructions.hpp"
#include "machstem/schemes/weno_epsilon.hpp"

namespace machstem {

/// With Y_0 the mass fraction of the cell upwind, and R the reconstruction from that side,
///
///     finite volumes:      F = F_rho (Y_0 + R[Y - Y_0])
///     finite differences:  F = F_rho Y_0 + R[rho u (Y - Y_0)]
///
/// so a uniform tracer stays uniform whatever the flow does. Where no mass crosses, as at a wall,
/// no tracer does.
class TracerFluxes {
 public:
  TracerFluxes(const Problem& problem, Reconstruction reconstruction, Unknowns unknowns);

  void begin_step(const Scales& scales) { epsilon_.adapt(scales); }
  /// Completes the fluxes through the lower faces of the cells from `first` on.
  void add(const Field& u, int direction, const Index& first, Rows flux, int n) const;

 private:
  const Variables& variables_;
  Reconstruction reconstruction_;
  bool of_fluxes_;
  WenoEpsilon epsilon_;
  RowBuffer inverse_density_, stencil_, upwind_, epsilons_, face_;
};

}  // namespace machstem
