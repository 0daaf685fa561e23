// Polynomials through five cells in a line, which give way to safer values at a jump.
#pragma once

#include <array>

#include "machstem/problem/diagnostics.hpp"

namespace machstem {

/// All components of the carrier take the same weights, so a contact keeps its pressure and
/// velocity. A tracer follows the density, and what it adds to that has weights of its own.
///
/// The `cells` may be deviations from an equilibrium. `state` is the whole state of the cell that a
/// result belongs to. All functions work in whole packs.
class LineFit {
 public:
  using FiveCells = std::array<ConstRows, 5>;
  static constexpr int longest_row = 64;

  /// The grid lends its scratch memory.
  LineFit(const Law& law, const Grid& grid);

  /// Sets the cells beyond `cells[0]`; the others lie behind it.
  void extrapolate(const FiveCells& cells, ConstRows state,
                   const std::array<Rows, ghost_layers>& ghosts, int n) const;

  /// The m of the middle cell, whose halves are `state` -+ m. It leaves room for them to differ
  /// from `state` by `reach` times that, and yet be admissible and within the bounds.
  void find_moments(const FiveCells& cells, ConstRows state, const TracerRanges& tracers,
                    double reach, Rows m, int n) const;

 private:
  struct Stencil;
  template <class Visit>
  void for_each_group(const FiveCells& cells, ConstRows state, int n, Visit visit) const;
  [[nodiscard]] Pack room_of_fractions(ConstRows state, ConstRows m, double reach) const;
  void keep_admissible(ConstRows state, double reach, Rows m, int n) const;

  const Law& law_;
  std::vector<Components> groups_;
  RowBuffer buffer_;
  Rows scales_, trial_, primitive_;
};

}  // namespace machstem
