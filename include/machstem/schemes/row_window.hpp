// A sweep in which each row of some intermediate quantity is computed once and used, while it is
// still in cache, by the rows around it.
#pragma once

#include <algorithm>
#include <vector>

#include "machstem/core/pack.hpp"
#include "machstem/grid/field.hpp"

namespace machstem {

/// The most cells in a row of a tile, before its halo.
inline constexpr int tile_length = 256;
inline constexpr int tile_rows_in_3d = 32;
/// Room for a tile's row with its halo.
inline constexpr int tile_row_capacity = tile_length + 2 * ghost_layers;

/// Cuts `box` into tiles that span its last direction, so that a few of their rows fit in cache.
template <class Visit>
void for_each_tile(const Box& box, int dimensions, Visit&& visit) {
  const auto even_share = [](int cells, int most) {
    const int tiles = (cells + most - 1) / most;
    return (cells + tiles - 1) / tiles;
  };
  const int length =
      whole_packs(even_share(box.size(0), dimensions == 3 ? tile_length / 2 : tile_length));
  const int rows = dimensions == 3 ? even_share(box.size(1), tile_rows_in_3d) : box.size(1);
  for (int j = box.begin[1]; j < box.end[1]; j += rows) {
    for (int i = box.begin[0]; i < box.end[0]; i += length) {
      visit(box.with(0, i, std::min(i + length, box.end[0]))
                .with(1, j, std::min(j + rows, box.end[1])));
    }
  }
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
      Index ready = shifted(first, 0, halo_);
      for (int d = 1; d < dimensions_; ++d) ready[d] -= halo_;
      if (ready[1] >= tile.begin[1] && ready[2] >= tile.begin[2]) consume(ready, tile.size(0));
    });
  }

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
