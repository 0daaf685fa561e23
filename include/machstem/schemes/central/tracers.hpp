// The tracers in a central scheme.
#pragma once

#include <span>

#include "machstem/problem/problem.hpp"
#include "machstem/schemes/central/subcells.hpp"
#include "machstem/schemes/weno_epsilon.hpp"
#include "machstem/stencils/weights.hpp"

namespace machstem {

/// In smooth cells a tracer goes through the same linear formulas as the gas. It has troubled cells
/// of its own, so that it does not change the flow. There each result for rho Y is Y_0 times that
/// for rho, plus the WENO formula for rho (Y - Y_0), with Y_0 the cell's own mass fraction. So a
/// uniform tracer stays uniform whatever the flow does.
class CentralTracers {
 public:
  struct Row {
    const Field& averages;
    const Field& reconstructed;
    Subcells& subcells;
    Index first;
    int n;
  };

  CentralTracers(const Problem& problem, const WenoEpsilon& epsilon);

  /// After the gas's: a row's flags, midpoint values and right sides. `off_diagonals` has a row for
  /// each direction, or none if the scheme is explicit.
  void set_rows(const Row& row, std::span<const double* const> off_diagonals);
  /// After the solves: the moments of a row's troubled cells.
  void set_troubled_moments(const Row& row) const;

  struct Stage {
    ConstRows start, v;
    std::span<const std::array<ConstRows, 2 * ghost_layers + 1>> fluxes;  ///< for each direction
    std::span<const RowFactor> lambda, mesh_ratio;  ///< dt / dx of the stage, and of the whole step
    Index first;
    Rows out;
  };
  /// After the gas's, and the tracers' linear one: the midpoint stage in a row's troubled cells.
  void update_troubled(const Stage& stage, int n) const;

 private:
  template <int D>
  void set_linear_rows(const Row& row, std::span<const double* const> off_diagonals);
  template <Weights W>
  void set_weno_rows(const Row& row, bool midpoints) const;
  template <Weights W>
  void update_with(const Stage& stage, int n) const;

  const WenoEpsilon& epsilon_;
  Weights weights_;
  int dimensions_, density_, first_, end_;
  CellBits troubled_;  ///< where the gas or any tracer is
};

}  // namespace machstem
