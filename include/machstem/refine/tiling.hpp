// The units in which a level is refined. They do not depend on the ranks, and are their own mirror
// images.
#pragma once

#include <bitset>

#include "machstem/refine/boxes.hpp"

namespace machstem {

/// The cells of a level form *tiles*, mostly 4 wide, and the tiles form *quarters*. A patch of the
/// next level fills whole tiles of one quarter, which caps its size.
class Tiling {
 public:
  /// A flag for each tile of a quarter, in memory order. Rounding may add a tile to each of its
  /// sides.
  using Flags = std::bitset<1408>;

  explicit Tiling(const Mesh& mesh);

  [[nodiscard]] int dimensions() const { return dimensions_; }
  [[nodiscard]] int tiles(int d) const { return static_cast<int>(tile_edges_[d].size()) - 1; }
  /// Of cells in the domain.
  [[nodiscard]] Box tiles_over(const Box& cells) const { return over(tile_edges_, cells); }
  [[nodiscard]] Box cells_in(const Box& tiles) const { return within(tile_edges_, tiles); }
  [[nodiscard]] Box quarters_over(const Box& tiles) const { return over(quarter_edges_, tiles); }
  [[nodiscard]] Box tiles_in(const Index& quarter) const {
    return within(quarter_edges_, Box::of(quarter));
  }

 private:
  using Edges = std::array<std::vector<int>, max_dimensions>;
  static Box over(const Edges& edges, Box small);
  static Box within(const Edges& edges, Box large);

  int dimensions_;
  Edges tile_edges_, quarter_edges_;
};

}  // namespace machstem
