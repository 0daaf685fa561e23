// The tracers in a central scheme.
#pragma once

#include <optional>
#include <span>

#include "machstem/compact/symmetric_lines.hpp"
#include "machstem/problem/problem.hpp"
#include "machstem/schemes/central/subcells.hpp"
#include "machstem/schemes/weno_epsilon.hpp"
#include "machstem/stencils/weights.hpp"

namespace machstem {

/// A tracer has troubled cells and compact rows of its own, so that it does not change the flow.
/// Each result for rho Y is Y_0 times that for rho, plus one for the *excess* rho (Y - Y_0), with
/// Y_0 the cell's own mass fraction. So a uniform tracer stays uniform whatever the flow does.
class CentralTracers {
 public:
  struct Row {
    const Field& averages;
    const Field& reconstructed;
    Subcells& subcells;
    Index first;
    int n;
  };

  /// Collective.
  explicit CentralTracers(const CentralContext& context);

  /// After the gas's: a row's flags, midpoint values and rows. `off_diagonals` has the gas's for
  /// each direction, if the scheme is compact.
  void set_rows(const Row& row, std::span<const double* const> off_diagonals);
  /// Collective. After the gas's solves, along the same lines: the moments of the donors.
  void solve(const Field& averages, Subcells& subcells, std::span<const FieldLines> lines,
             SolveCount& count);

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
  void set_weno_rows(const Row& row);
  void set_moments(const Field& averages, Subcells& subcells, const Index& first, int n) const;
  template <Weights W>
  void update_with(const Stage& stage, int n) const;

  const CentralContext& context_;
  const Grid& grid_;
  const WenoEpsilon& epsilon_;
  bool compact_;
  Weights weights_;
  int dimensions_, density_, first_, end_;
  CellBits troubled_;  ///< where the gas or any tracer is, along any direction
  std::array<Field, max_dimensions> excess_moments_;
  std::array<std::optional<SymmetricLines>, max_dimensions> systems_;
  std::array<FieldLines, max_dimensions> lines_;
};

}  // namespace machstem
