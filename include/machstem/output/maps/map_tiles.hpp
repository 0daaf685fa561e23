// The maps on finer levels, wherever a patch has ever been.
#pragma once

#include <map>

#include "machstem/grid/cell_values.hpp"
#include "machstem/problem/sampling/map_sampler.hpp"

namespace machstem {

/// A cell keeps the maps of those times at which it was the finest at its place. Any rank may hold
/// any tile, for the values of different times can be joined. With bodies, the maps are followed by
/// the share of the cell that is fluid.
class MapTiles {
 public:
  /// A level, and the place among its tiles.
  using Key = std::pair<int, Index>;

  explicit MapTiles(const Case& spec);

  [[nodiscard]] int components() const { return maps_ + (spec_.bodies.empty() ? 0 : 1); }
  [[nodiscard]] Key key_of(int level, const Index& cell) const {
    return {level, {cell[0] / size_[0], cell[1] / size_[1], cell[2] / size_[2]}};
  }
  /// Of the level's cells that lie in the domain.
  [[nodiscard]] Box cells_of(const Key& key) const;
  [[nodiscard]] const std::map<Key, CellValues>& all() const { return tiles_; }

  /// For a `MapSampler`, but with the level's global indices.
  std::pair<Rows, int> row_from(int level, const Index& cell);

  /// The tiles as rows of numbers, all of one length.
  [[nodiscard]] int row_length() const;
  [[nodiscard]] std::vector<double> as_rows() const;
  /// Returns false if one makes no sense.
  bool join_rows(std::span<const double> rows);

  /// Collective. Gives one rank all tiles that lie over the same cells of level 0, and adds blank
  /// ones where a tile lacks its parent.
  void gather(MPI_Comm comm);
  /// Collective, after that. Makes every cell hold the maps of all times: it gains those of the
  /// coarser cells round it, and then a covered cell takes after its children. `coarsest` has the
  /// same components, and is changed likewise.
  void complete(const Grid& grid, Field& coarsest);

 private:
  CellValues& tile(const Key& key);
  static Key parent_of(const Key& key);
  void append_row(const Key& key, std::vector<double>& rows) const;
  [[nodiscard]] double joined(int component, double a, double b) const;
  void inherit(const Key& key, const CellValues& parent);
  void hand_down(const Key& key, const Mesh& mesh, const CellValues& parent);

  const Case& spec_;
  int maps_;
  Index size_{1, 1, 1};
  std::map<Key, CellValues> tiles_;
};

}  // namespace machstem
