// Which cells of a block lie in bodies.
#pragma once

#include <array>
#include <vector>

#include "machstem/grid/cell_bits.hpp"
#include "machstem/grid/field.hpp"
#include "machstem/problem/bodies/body_shapes.hpp"

namespace machstem {

/// A cell is solid if a body holds its midpoint. Cells outside the domain are neither solid nor
/// fluid.
class SolidCells {
 public:
  /// Collective. The staggered grid has no solid cells unless the scheme `staggers`.
  SolidCells(const Grid& grid, const BodyShapes& shapes, bool staggers);

  /// These flags cover the block and its ghost layers, and beyond a side repeat the last cell's.
  [[nodiscard]] const CellBits& solid(Staggering on) const { return of(on).covered; }
  /// Solid cells that overlap no fluid cell of the other grid, so that their subcells go unused.
  [[nodiscard]] const CellBits& idle(Staggering on) const { return of(on).idle; }
  [[nodiscard]] bool is_solid(const Index& cell, Staggering on = Staggering::primal) const {
    return of(on).solid.has(cell);
  }
  [[nodiscard]] bool is_fluid(const Index& cell, Staggering on = Staggering::primal) const {
    return of(on).fluid.has(cell);
  }
  /// The block's solid cells that the stencils of fluid cells reach, in memory order.
  [[nodiscard]] const std::vector<Index>& ghosts(Staggering on) const { return of(on).ghosts; }

  /// Calls `visit(first, n)` on each stretch of fluid in a row that starts on an aligned pack.
  template <class Visit>
  void for_each_fluid_run(const Index& first, int n, Staggering on, Visit&& visit) const {
    const LaneBits* bits = solid(on).at(first);
    int begin = 0;
    for (int i = 0; i < n; i += pack_width) {
      const LaneBits lanes = bits[i / pack_width];
      for (int lane = 0; lanes != 0 && lane < pack_width && i + lane < n; ++lane) {
        if ((lanes >> lane & 1U) == 0) continue;
        if (i + lane > begin) visit(shifted(first, 0, begin), i + lane - begin);
        begin = i + lane + 1;
      }
    }
    if (n > begin) visit(shifted(first, 0, begin), n - begin);
  }

 private:
  struct Flags {
    CellBits solid, fluid, covered, idle;
    std::vector<Index> ghosts;
  };

  [[nodiscard]] const Flags& of(Staggering on) const { return flags_[static_cast<int>(on)]; }
  [[nodiscard]] bool overlaps_fluid(const Index& cell, Staggering on, int dimensions) const;
  void find_ghosts(const Grid& grid, Staggering on, const CellBits& donors);

  std::array<Flags, 2> flags_;
};

}  // namespace machstem
