// The halves of cells that differ in size: on a stretched grid, or along a radius.
#pragma once

#include <array>

#include "machstem/core/row_algebra.hpp"
#include "machstem/schemes/central/subcells.hpp"

namespace machstem {

/// Along one direction of one grid. The stencils stay those of equal cells, in index space.
///
/// A cell's halves s = -1, 1 have the volumes v(s), which sum to V, and the averages
/// u + (s - skew) m, so that they conserve whatever the moment m is.
struct Halves {
  CellTable skew;                  ///< (v(1) - v(-1)) / V
  CellTable flux_weight;           ///< m += dt flux_weight F; on equal cells it is 2 / dx
  std::array<CellTable, 2> share;  ///< twice a half's part of the other grid's cell that it lies in
  CellTable
      midpoint_shift;  ///< the midpoint value gains this times m, for the centroid is elsewhere
  /// The pressure on the sides of a ring pushes it outward: dt p times these adds to u and to m.
  CellTable hoop_mean, hoop_moment;
};

class SubcellGeometry {
 public:
  explicit SubcellGeometry(const Grid& grid);

  [[nodiscard]] const Halves& along(int d, Staggering on) const {
    return halves_[static_cast<int>(on)][d];
  }
  [[nodiscard]] double narrowest(int d) const { return narrowest_[d]; }

  /// While a row's moments still are the right sides of their systems, which is near enough.
  void shift_midpoints(Subcells& subcells, const Index& first, int n) const;

 private:
  const Mesh& mesh_;
  Vector narrowest_{};
  std::array<std::array<Halves, max_dimensions>, 2> halves_;
};

/// Turns a row's averages and moments into its subcells, each times its shares.
template <int D>
class UnequalSubcells {
 public:
  UnequalSubcells(const SubcellGeometry& geometry, Staggering on, const Index& first) {
    for (int d = 0; d < D; ++d) {
      const Halves& halves = geometry.along(d, on);
      rows_[d] = {halves.skew.row(first), halves.share[0].row(first), halves.share[1].row(first)};
    }
  }

  /// In place, one direction after another.
  [[gnu::always_inline]] void split(int i, std::array<Pack, 1U << D>& m) const {
#pragma GCC unroll 3
    for (int d = 0; d < D; ++d) {
      const auto& [skew, lower_share, upper_share] = rows_[d];
#pragma GCC unroll 8
      for (unsigned lower = 0; lower < 1U << D; ++lower) {
        const unsigned upper = lower | 1U << d;
        if (upper == lower) continue;
        const Pack moment = m[upper];
        const Pack middle = fma(-factors_at(skew, i), moment, m[lower]);
        m[lower] = factors_at(lower_share, i) * (middle - moment);
        m[upper] = factors_at(upper_share, i) * (middle + moment);
      }
    }
  }

 private:
  std::array<std::array<RowFactor, 3>, D> rows_;
};

}  // namespace machstem
