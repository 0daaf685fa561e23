// What the central schemes know about the inside of each cell.
#pragma once

#include <vector>

#include "machstem/grid/field.hpp"

namespace machstem {

/// A cell has 2^D parts, numbered by the set of directions in which they are the upper half (bit d
/// for direction d). The mean over part p is the sum over sets s of sign(p, s) * moment(s), and
/// moment(0) is the cell's average. A packet is a part with the flux through its faces added.
constexpr double part_sign(int part, int set) {
  int flips = 0;
  for (int d = 0; d < max_dimensions; ++d) flips += (set & ~part) >> d & 1;
  return flips % 2 == 0 ? 1 : -1;
}

/// The cells of the other grid that overlap `cell`.
inline Box corner_cells(const Index& cell, Staggering staggering, int dimensions) {
  Box box;
  for (int d = 0; d < dimensions; ++d) {
    const int lowest = staggering == Staggering::staggered ? cell[d] - 1 : cell[d];
    box = box.with(d, lowest, lowest + 2);
  }
  return box;
}

struct CellParts {
  CellParts(const Grid& grid, int components)
      : moments(1U << static_cast<unsigned>(grid.dimensions())), midpoint(grid, components) {
    for (std::size_t set = 1; set < moments.size(); ++set) moments[set] = Field(grid, components);
  }

  [[nodiscard]] int count() const { return static_cast<int>(moments.size()); }

  /// By set, on the block and one layer of ghosts. Entry 0 is empty: the averages live elsewhere.
  std::vector<Field> moments;
  Field midpoint;
  /// By direction, if the reconstruction marks cells: `troubled_mark` or more in a troubled cell,
  /// less but not zero beside one.
  static constexpr double troubled_mark = 3;
  std::vector<Field> near_trouble;
};

/// Sets a row of the other grid to the means of the parts that its cells cover. `halves` is
/// scratch for two components.
void gather_parts(const Field& averages, const CellParts& parts, int dimensions, const Index& first,
                  Rows halves, Rows out, int n);

}  // namespace machstem
