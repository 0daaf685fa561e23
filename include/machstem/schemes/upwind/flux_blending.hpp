// Reasons to move a face's flux toward a more dissipative one.
#pragma once

#include "machstem/schemes/lines/method_of_lines.hpp"
#include "machstem/schemes/upwind/form.hpp"
#include "machstem/schemes/upwind/reconstructions.hpp"

namespace machstem {

/// Applies a stage's `Fallback`. F_low is the first-order Rusanov flux, with which a forward Euler
/// step is positive while the CFL numbers sum to at most one (Perthame and Shu 1996).
class FallbackFlux {
 public:
  FallbackFlux(const Law& law, int longest_row);

  /// For the lower faces of the cells from `first` on.
  void blend(const Stage& stage, int direction, const Index& first, Rows flux, int n) const;

 private:
  const Law& law_;
  FaceFlux rusanov_;
  RowBuffer F_low_;
};

/// Against the carbuncle: a face takes the flux of `form` if the energy jumps by half across one of
/// its cells, along the face. Unlike the pressure, the energy is at hand, and it does so at a
/// strong shock in every frame.
void use_along_shocks(const UpwindForm& form, const Field& u, const Site& site, int direction,
                      const std::array<ConstRows, 2>& values, Rows flux, int n);

/// The corrector that limits fluxes: first-order flux + psi * (second-order flux - first-order
/// flux), both psi and the first-order flux from the start of the step. For a system psi is the
/// limited slope's projection on the unlimited one. A face takes its cells' smaller psi, at most 1.
class LimitedFlux {
 public:
  LimitedFlux(const UpwindForm& form, Reconstruction limited, int longest_row);

  void blend(const Stage& stage, int direction, const Index& first, Rows flux, int n) const;

 private:
  void reduce_psi(const std::array<ConstRows, 3>& cells, ConstRows state, int n) const;

  const UpwindForm& form_;
  Reconstruction limited_;
  int count_;
  RowBuffer operands_;  ///< of the four cells round the face
  RowBuffer epsilons_, limited_face_, F_low_;
  RowBuffer psi_, numerator_, denominator_;
};

}  // namespace machstem
