// What an upwind scheme reconstructs, and how face values become a flux.
#pragma once

#include <memory>

#include "machstem/problem/problem.hpp"
#include "machstem/riemann/fluxes.hpp"
#include "machstem/schemes/sensitivity.hpp"

namespace machstem {

LawKind law_kind(const EquationsSpec& equations);

/// Finite volumes reconstruct the state and solve a Riemann problem at each face. Finite
/// differences reconstruct the forward and backward fluxes and add them (Shu and Osher 1989).
class UpwindForm {
 public:
  explicit UpwindForm(const Problem& problem);

  [[nodiscard]] const Law& law() const { return law_; }
  [[nodiscard]] Unknowns unknowns() const { return split_ ? Unknowns::points : Unknowns::averages; }
  [[nodiscard]] bool characteristic() const { return characteristic_; }
  [[nodiscard]] bool operands_are_states() const { return !split_ && !primitive_; }
  /// Whether the two faces of a cell come from different operands.
  [[nodiscard]] bool one_sided() const { return static_cast<bool>(split_); }

  void begin_step(const Survey& survey);

  /// The components of a row of operands, and the first of those that give one face.
  [[nodiscard]] int operand_count() const;
  [[nodiscard]] int first_operand(int direction, int side) const {
    return split_ ? (2 * direction + side) * law_.components() : 0;
  }
  void make_operands(const Site& site, ConstRows u, Rows operands, int n) const;
  /// For the operands of the states `u`.
  void gains(ConstRows u, Rows out, int n) const;

  /// Makes reconstructed values fit for `flux`; `operands` are those of the same cells.
  void settle(ConstRows operands, Rows values, int n) const;
  /// From the upper values of the cells below the faces and the lower values of those above.
  void flux(const Site& site, int direction, ConstRows below, ConstRows above, Rows out,
            int n) const;

 private:
  const Law& law_;
  bool primitive_;
  bool characteristic_;
  bool positivity_;
  Sensitivity sensitivity_;
  FaceFlux face_;
  FluxSplitting split_;
  Vector grid_speed_{};
  RowBuffer states_;
};

}  // namespace machstem
