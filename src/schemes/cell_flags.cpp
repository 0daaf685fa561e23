#include "machstem/schemes/cell_flags.hpp"

#include <algorithm>

namespace machstem {

void exchange_flags(const Grid& grid, Field& flags) {
  grid.exchange(flags);
  const Box owned = grid.owned(flags.staggering());
  const int depth = flags.staggering() == Staggering::staggered ? 2 : 1;
  for (int d = 0; d < grid.dimensions(); ++d) {
    for (const int side : {lower_side, upper_side}) {
      if (!grid.at_boundary(d, side)) continue;
      const int ghost = side == lower_side ? -1 : owned.end[d];
      for_each_cell(owned.grown(1, grid.dimensions()).with(d, ghost, ghost + 1),
                    [&](const Index& cell) {
                      *flags.at(cell)[0] =
                          *flags.at(shifted(cell, d, side == lower_side ? depth : -depth))[0];
                    });
    }
  }
}

int count_lanes(Mask mask) {
  const auto lanes = lanes_of(select(mask, Pack(1.0), Pack(0.0)));
  return static_cast<int>(std::count(lanes.begin(), lanes.end(), 1.0));
}

}  // namespace machstem
