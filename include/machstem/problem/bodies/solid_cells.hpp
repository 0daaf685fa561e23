// How each cell of a block stands to the bodies.
#pragma once

#include <array>
#include <vector>

#include "machstem/grid/cell_bits.hpp"
#include "machstem/grid/field.hpp"
#include "machstem/problem/bodies/cut_grid.hpp"

namespace machstem {

/// Counted in cells from the nearest one that is not all fluid, along any direction or diagonal:
///
///     dead | stand-ins | cut cell | band | halo | ...
///
/// The band's own solver steps the cut cells, the band and a copy of the halo. The case's scheme
/// steps all but the dead cells, and its result is kept from the halo outward.
inline constexpr int stand_in_layers = 2, band_layers = 3, halo_layers = 3;

/// The flags cover the block and its ghost layers, and beyond a side repeat the last cell's.
class SolidCells {
 public:
  /// The cells that it asks `CutGrid` about, by global index.
  static Box surroundings(const Grid& grid);

  SolidCells(const Grid& grid, CutGrid& cut, const BodyShapes& shapes);

  /// Of a cell by its global index; 0 if it is not all fluid. Far from the block, only cells beside
  /// a wall may be asked about.
  [[nodiscard]] int distance(const Index& cell) const;

  /// Whether the centre of a cell of the block lies in a body.
  [[nodiscard]] bool is_solid(const Index& cell) const { return solid_.has(cell); }
  /// Whether a wall parts the fluid of a cell, or that from the fluid beyond a face.
  [[nodiscard]] bool is_parted(const Index& cell) const { return parted_.has(cell); }
  /// The share of each primal cell that is fluid.
  [[nodiscard]] const Field& fluid() const { return fluid_; }
  /// Primal cells without any.
  [[nodiscard]] const CellBits& dry() const { return dry_; }
  /// Primal cells within one of a cut or a dry one. No two others that a stencil joins have a wall
  /// between them, and each other one is a control volume by itself.
  [[nodiscard]] const CellBits& shore() const { return shore_; }
  /// Cells in which the case's scheme has not the last word; on the staggered grid, in any part.
  [[nodiscard]] const CellBits& covered(Staggering on) const { return of(on).covered; }
  /// Cells so deep in a body that the scheme leaves them as they are.
  [[nodiscard]] const CellBits& dead(Staggering on) const { return of(on).dead; }
  /// Dead cells that overlap only dead cells of the other grid, so that their subcells go unused.
  [[nodiscard]] const CellBits& idle(Staggering on) const { return of(on).idle; }

 private:
  struct Flags {
    CellBits covered, dead, idle;
  };

  [[nodiscard]] const Flags& of(Staggering on) const { return flags_[static_cast<int>(on)]; }

  Box known_, trusted_;
  std::vector<char> distances_;  ///< of the known cells, and right in the trusted ones
  CellBits solid_, parted_, dry_, shore_;
  Field fluid_;
  std::array<Flags, 2> flags_;
};

/// Calls `visit(first, n)` on each stretch without the flag, in a row that starts on an aligned
/// pack.
template <class Visit>
void for_each_unflagged_run(const CellBits& flags, const Index& first, int n, Visit&& visit) {
  const LaneBits* bits = flags.at(first);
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

/// Copies the flagged cells of a row that starts on an aligned pack. With a `step` of 0, all take
/// the first pack of `from`.
inline void copy_flagged(const LaneBits* bits, ConstRows from, int step, Rows to, int components,
                         int n) {
  for (int i = 0; i < n; i += pack_width) {
    const LaneBits lanes = bits[i / pack_width];
    for (int c = 0; lanes != 0 && c < components; ++c) {
      store(to[c] + i,
            select(mask_of(lanes), load(from[c] + std::ptrdiff_t{step} * i), load(to[c] + i)));
    }
  }
}

}  // namespace machstem
