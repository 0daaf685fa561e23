// The midpoint values through one step, by RK4 on the differential form of the law.
#pragma once

#include <array>

#include "machstem/problem/problem.hpp"
#include "machstem/schemes/central/cell_parts.hpp"
#include "machstem/schemes/row_window.hpp"
#include "machstem/schemes/sensitivity.hpp"
#include "machstem/stencils/weights.hpp"

namespace machstem {

class MidpointEvolution {
 public:
  MidpointEvolution(Problem& problem, const Sensitivity& sensitivity);

  /// Collective. Fills the ghosts of `parts.midpoint` and sets `middle` and `end`, ghosts included.
  /// A value that is not admissible is replaced by the cell's average.
  void evolve(const Field& averages, CellParts& parts, Field& spare, double time, double dt);

  /// The values at half a step and at a whole one.
  Field& middle() { return stages_[0]; }
  Field& end() { return stages_[1]; }

 private:
  template <class Finish>
  void sweep(Field& values, double time, Finish finish);
  template <int D>
  void linear_divergence(const Index& first, int n);
  template <Weights W>
  void weno_divergence(const Index& first, int n);
  void finish_step(const Field& start, const Field& last, const Index& first, int n, double dt);
  void repair(Field& values, const Index& first, int n) const;

  Problem& problem_;
  const Law& law_;
  const Sensitivity& sensitivity_;
  Weights weights_;
  bool positivity_;
  Vector inverse_spacing_{};
  std::array<Field, 2> stages_;
  RowWindow fluxes_;
  RowBuffer divergence_;  ///< of the flux, less the source
  RowBuffer gains_;
  const Field* averages_ = nullptr;
  const CellParts* parts_ = nullptr;
};

}  // namespace machstem
