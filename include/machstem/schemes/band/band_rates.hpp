// The finite-volume form of the Euler equations on the control volumes of the band.
#pragma once

#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/problem/problem.hpp"
#include "machstem/riemann/fluxes.hpp"
#include "machstem/schemes/band/fraction_fluxes.hpp"

namespace machstem {

/// Faces take the HLLC flux, or HLL at a strong shock. Walls bear a pressure and pass nothing.
/// With an equilibrium, its own rates and fluxes are taken away, so that it stays to round-off.
class BandRates {
 public:
  /// Collective.
  explicit BandRates(const Problem& problem);

  void begin_step(const Scales& scales) { trace_ = 1e-5 * scales.magnitude[*variables_.density]; }

  /// Collective, among neighbours only. Sets du/dt for this rank's volumes, for a stage of dt.
  /// Those that are `flat` are of first order; the table may be empty.
  void find(ConstRows u, double time, double dt, const StateTable& flat, Rows rates);

  /// Per area, and along the face's direction.
  [[nodiscard]] double flux(int face, int c) const {
    return fluxes_[face][c] - (rest_fluxes_.width() > 0 ? rest_fluxes_[face][c] : 0);
  }
  /// The mass that the case's formulas add to the band in unit time.
  [[nodiscard]] double mass_source() const { return mass_source_; }

 private:
  [[nodiscard]] Values primitive_of(const double* operands) const;
  void set_outer_states();
  void solve_faces(int direction, int first, int n);
  void close_walled_sides();
  void sum_faces(int volume, double* rate) const;
  void add_weight(int volume, double rho, double* rate) const;
  void brake_traces(ConstRows u, double dt, Rows rates) const;
  void add_formulas(ConstRows u, double time, Rows rates);

  const Problem& problem_;
  const Law& law_;
  const Variables& variables_;
  const Band& band_;
  Slopes& slopes_;
  WallPressure& walls_;
  FractionFluxes fractions_;
  FaceFlux sharp_, damped_;
  double trace_ = 0;   ///< the density below which there is next to no gas
  StateTable states_;  ///< in the two slots of each face
  StateTable fluxes_, rest_fluxes_, sums_;
  RowBuffer below_, above_, flux_, damped_flux_, shocked_, rest_rates_;
  double mass_source_ = 0;
};

}  // namespace machstem
