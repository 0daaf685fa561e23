// The midpoint values through one step, by RK4 on the differential form of the law.
#pragma once

#include <array>

#include "machstem/problem/problem.hpp"
#include "machstem/schemes/central/cell_parts.hpp"
#include "machstem/schemes/row_window.hpp"
#include "machstem/schemes/weno_epsilon.hpp"
#include "machstem/stencils/weights.hpp"

namespace machstem {

class MidpointEvolution {
 public:
  MidpointEvolution(Problem& problem, const WenoEpsilon& weno_epsilon);

  /// Collective. Fills the ghosts of the midpoints and sets `middle` and `end`, ghosts included.
  /// A value that is not admissible is replaced by the cell's average.
  void evolve(const Field& averages, CellParts& parts, Field& spare, double time, double dt);

  /// The values at half a step and at a whole one.
  Field& middle() { return stages_[0]; }
  Field& end() { return stages_[1]; }

 private:
  /// Component 0 of one direction's flux, in the seven cells along that direction.
  using FluxLine = std::array<const double*, 2 * ghost_layers + 1>;
  struct FluxRow {
    Index first;
    std::array<FluxLine, max_dimensions> lines;
    std::ptrdiff_t stride;  ///< between components
    std::array<const double*, max_dimensions> near_trouble;
  };

  [[nodiscard]] FluxRow flux_row(const Index& first) const;
  template <Weights W>
  void weno_divergence(const FluxRow& row, int i);
  template <int D, class Use>
  void for_each_divergence(const Index& first, int n, Use use);
  template <class Finish>
  void sweep(const Field& values, double time, Finish finish);
  void take_stage(const Field& start, Field& values, double time, double dt, Field& next);
  void take_last_stage(const Field& start, Field& values, double time, double dt);
  void repair(Field& values, const Index& first, int n) const;

  Problem& problem_;
  const Law& law_;
  const WenoEpsilon& weno_epsilon_;
  void (MidpointEvolution::*weno_divergence_)(const FluxRow&, int);
  bool positivity_;
  Vector inverse_spacing_{};
  std::array<Field, 2> stages_;
  RowWindow fluxes_;
  RowBuffer source_;
  RowBuffer divergence_, epsilons_;  ///< of one pack
  const Field* averages_ = nullptr;
  const CellParts* parts_ = nullptr;
};

}  // namespace machstem
