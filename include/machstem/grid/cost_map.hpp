// Where on the mesh the work of a step lies, and the blocks that share it best.
#pragma once

#include <cstdint>
#include <vector>

#include "machstem/grid/grid.hpp"

namespace machstem {

/// Work is counted in steps of one smooth cell. The map holds what comes on top of that, summed in
/// a few bins for each block. It is of integers, so no order of summation matters.
class CostMap {
 public:
  explicit CostMap(const Grid& grid);

  /// The cell's index is local. A ghost counts for the nearest cell of the mesh.
  void add(const Index& cell, double work);
  /// Collective. Ends the adding.
  void gather();

  /// That of the busiest block.
  [[nodiscard]] double most_work(const Ownership& ownership) const;
  /// Blocks with less of that, if any are found. None has over `growth` times the mean cells.
  [[nodiscard]] Ownership balanced(double growth) const;

 private:
  /// Between the blocks and at the ends, in cells.
  using Edges = std::array<std::vector<double>, max_dimensions>;

  [[nodiscard]] std::size_t slot_of(const Index& corner) const;
  [[nodiscard]] double work_below(const Vector& place) const;
  /// Of each slab of blocks across each direction, the work of its busiest block.
  [[nodiscard]] Edges busiest_in_slabs(const Edges& edges) const;
  [[nodiscard]] Ownership rounded(const Edges& edges) const;

  const Grid& grid_;
  Index bins_{};
  /// At the corners of the bins. After `gather`, the sum over all that lie below.
  std::vector<std::int64_t> sums_;
};

}  // namespace machstem
