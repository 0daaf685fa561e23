// Where the contacts are, and the feet of the shocks.
#pragma once

#include "machstem/equations/law.hpp"
#include "machstem/grid/cell_bits.hpp"
#include "machstem/grid/field.hpp"

namespace machstem {

/// A front is where the density is rough along a direction, however small its jump. The states two
/// cells to either side tell its kind. Both sets stay empty for a law that is no gas.
class Fronts {
 public:
  explicit Fronts(const Grid& grid) : feet(grid), contacts(grid) {}

  /// Sets the flags of a row of cells.
  void find(const Law& law, const Field& averages, const Index& first, int n);

  CellBits feet;      ///< cells into which gas of a higher pressure is running
  CellBits contacts;  ///< cells where the pressure varies much less than the density
};

}  // namespace machstem
