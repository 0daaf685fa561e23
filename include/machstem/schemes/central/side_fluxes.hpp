// The fluxes through the open parts of one side.
#pragma once

#include "machstem/grid/cell_values.hpp"
#include "machstem/problem/flow.hpp"
#include "machstem/schemes/central/subcells.hpp"

namespace machstem {

/// They are named by the last cells within the side.
class SideFluxes {
 public:
  static constexpr int filter_reach = 2;

  SideFluxes(const Law& law, int normal, const Box& last_cells);

  void set(const Index& last, ConstRows flux);
  [[nodiscard]] Values plain(const Index& last) const;
  /// Filtered along the side as the fluxes inside are. Else the difference would push a stratified
  /// gas through it.
  [[nodiscard]] Values filtered(const Subcells& subcells, const Index& last) const;

 private:
  const Law& law_;
  int normal_;
  CellValues fluxes_;  ///< NaN where the side is not open
};

}  // namespace machstem
