// The mass that a staggered step loses to bodies.
#pragma once

#include <array>
#include <vector>

#include "machstem/schemes/central/projection.hpp"

namespace machstem {

/// It is in the subcells that leave a fluid cell for a solid one, less those that go the other way.
class StaggeredLeak {
 public:
  /// For a problem that has bodies.
  StaggeredLeak(const CentralContext& context, const SideFaces& sides);

  /// Of this rank's old cells, once they are limited.
  double measure(const Projection::Donors& donors);

 private:
  struct CutSubcell {
    Index cell;
    int row;        ///< of its density, among the projection's subcells
    double volume;  ///< negative if the fluid gains it
  };

  Projection projection_;
  std::array<std::vector<CutSubcell>, 2> cuts_;  ///< by the old grid, in memory order
};

}  // namespace machstem
