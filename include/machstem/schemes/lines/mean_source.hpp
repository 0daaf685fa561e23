// The source of a method of lines, averaged over the cells where that is what the unknowns are.
#pragma once

#include "machstem/schemes/lines/method_of_lines.hpp"

namespace machstem {

/// S of a cell's average is only a second-order mean. To fourth order it is S of the midpoint
/// value, plus 1/24 of the second differences of S. That is taken where finite volumes are of high
/// order themselves: in 1D, and for scalar laws.
class MeanSource {
 public:
  /// Collective.
  MeanSource(Problem& problem, SpatialOperator& spatial);

  /// Collective. Finds what the scheme makes of the equilibrium, if the case has one.
  void balance(SpatialOperator& spatial);

  /// Turns a row of div F into one of R = div F - S.
  void subtract(const Stage& stage, const Index& first, Rows divergence, int n) const;

  /// Those of the equilibrium, through the watched faces.
  [[nodiscard]] const StateTable* edge_fluxes_at_rest(int stage) const {
    if (edge_fluxes_.empty()) return nullptr;
    return stage == 0 ? &edge_fluxes_.front() : &edge_fluxes_.back();
  }

 private:
  void add(const Field& u, const Index& first, double time, double weight, Rows out, int n) const;

  Problem& problem_;
  std::vector<Field> imbalance_;  ///< R of the equilibrium, in the first stage and the later ones
  bool corrects_;
  RowBuffer midpoint_, plain_, corrected_, along_;
  std::vector<StateTable> edge_fluxes_;
};

}  // namespace machstem
