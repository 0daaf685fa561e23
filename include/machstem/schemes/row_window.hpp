// A sweep in which each row of some intermediate quantity is computed once and used, while it is
// still in cache, by the rows around it.
#pragma once

#include <algorithm>
#include <vector>

#include "machstem/core/pack.hpp"
#include "machstem/grid/field.hpp"

namespace machstem {

/// The most cells in a row of a tile, before its halo.
inline constexpr int tile_length = 528;
inline constexpr int tile_rows_in_3d = 22;
/// Room for a tile's row with its halo.
inline constexpr int tile_row_capacity = tile_length + 2 * line_doubles;

constexpr int longest_tile_row(int dimensions) {
  return dimensions == 3 ? tile_length / 3 : tile_length;
}

/// The length of equal pieces of at most `most` cells.
constexpr int even_share(int cells, int most) {
  const int pieces = (cells + most - 1) / most;
  return (cells + pieces - 1) / pieces;
}

/// Cuts a box across direction d into pieces of that length, and a last one.
template <class Visit>
void for_each_piece(const Box& box, int d, int length, Visit&& visit) {
  for (int i = box.begin[d]; i < box.end[d]; i += length)
    visit(box.with(d, i, std::min(i + length, box.end[d])));
}

/// In 3D, cuts `box` across y, so that a few planes of a band fit in cache.
template <class Visit>
void for_each_band(const Box& box, int dimensions, Visit&& visit) {
  for_each_piece(box, 1, dimensions == 3 ? even_share(box.size(1), tile_rows_in_3d) : box.size(1),
                 visit);
}

/// Cuts each band across x too. Rows are lengthened to start on an aligned pack; what a kernel
/// makes of those cells is ignored.
template <class Visit>
void for_each_tile(Box box, int dimensions, Visit&& visit) {
  box.begin[0] = pack_start(box.begin[0]);
  const int length = whole_packs(even_share(box.size(0), longest_tile_row(dimensions)));
  for_each_band(box, dimensions, [&](const Box& band) { for_each_piece(band, 0, length, visit); });
}

/// Cuts a tile along its last direction into slabs: its planes in 3D, and otherwise its rows. A
/// stencil that takes a slab one component at a time finds the rows beside it in the nearest cache.
template <class Visit>
void for_each_slab(const Box& tile, int dimensions, Visit&& visit) {
  for_each_piece(tile, std::max(dimensions - 1, 1), 1, visit);
}

/// The way in memory from component c of a slab to what follows it in that order.
inline std::ptrdiff_t to_next_in_slab(const Layout& layout, int dimensions, int c, int components) {
  return c + 1 < components ? layout.size : layout.stride[dimensions - 1] - c * layout.size;
}

class RowWindow {
 public:
  RowWindow(int dimensions, int components, int halo)
      : dimensions_(dimensions), components_(components), halo_(halo) {}

  /// For each tile of `box`, calls `produce(first, rows, n)` on every row of the tile and its halo,
  /// and `consume(first, n)` on every row of the tile as soon as all rows around it are there.
  template <class Produce, class Consume>
  void sweep(const Box& box, Produce&& produce, Consume&& consume) {
    for_each_tile(box, dimensions_, [&](const Box& tile) { sweep_tile(tile, produce, consume); });
  }

  template <class Produce, class Consume>
  void sweep_tile(const Box& tile, Produce&& produce, Consume&& consume) {
    begin(tile);
    for_each_row(grown_, [&](const Index& first) {
      produce(first, at(first), grown_.size(0));
      Index ready{tile.begin[0], first[1], first[2]};
      for (int d = 1; d < dimensions_; ++d) ready[d] -= halo_;
      if (ready[1] >= tile.begin[1] && ready[2] >= tile.begin[2]) consume(ready, tile.size(0));
    });
  }

  /// The same, with `consume(slab)`.
  template <class Produce, class Consume>
  void sweep_slabs(const Box& box, Produce&& produce, Consume&& consume) {
    for_each_tile(box, dimensions_, [&](const Box& tile) {
      const int last = std::max(dimensions_ - 1, 1);
      begin(tile);
      for_each_slab(grown_, dimensions_, [&](const Box& slab) {
        for_each_row(slab, [&](const Index& first) { produce(first, at(first), slab.size(0)); });
        const int ready = slab.begin[last] - (dimensions_ > 1 ? halo_ : 0);
        if (ready >= tile.begin[last]) consume(tile.with(last, ready, ready + 1));
      });
    });
  }

  /// From one produced row of a slab to the next.
  [[nodiscard]] std::ptrdiff_t row_stride() const { return padded_length(components_ * stride_); }

  /// The produced row that starts at `cell`.
  [[nodiscard]] Rows at(const Index& cell) const {
    const int row = cell[1] - grown_.begin[1] + (cell[2] - grown_.begin[2]) * grown_.size(1);
    return {storage_.data() + slots_[row] + (cell[0] - grown_.begin[0]), stride_};
  }

 private:
  void begin(const Box& tile);

  int dimensions_;
  int components_;
  int halo_;
  Box grown_;
  std::ptrdiff_t stride_ = 0;
  std::vector<std::ptrdiff_t> slots_;  ///< where each row of the tile lies in the ring
  Storage storage_;
};

}  // namespace machstem
