#include "machstem/schemes/central/reconstruction/side_rows.hpp"

#include <algorithm>

#include "machstem/problem/sides/boundary.hpp"

namespace machstem {

SideRows::SideRows(const Problem& problem, Staggering staggering)
    : interior(problem.grid().owned(staggering)) {
  constexpr int explicit_rows = 3;
  const Grid& grid = problem.grid();
  compact.fill(interior.grown(1, grid.dimensions()));
  smooth = compact;
  const auto keep_off = [&](Box& box, int d, int side, int depth) {
    const Box all = grid.local(grid.extent());
    const int end = all.end[d] + (staggering == Staggering::staggered ? 1 : 0);
    if (side == lower_side) box.begin[d] = std::max(box.begin[d], all.begin[d] + depth);
    if (side == upper_side) box.end[d] = std::min(box.end[d], end - depth);
  };
  for (int d = 0; d < grid.dimensions(); ++d) {
    for (const int side : {lower_side, upper_side}) {
      if (grid.at_boundary(d, side)) keep_off(compact[d], d, side, 0);
      const Boundaries& boundaries = problem.boundaries();
      if (!boundaries.has(d, side, &BoundaryLine::has_slope)) continue;
      keep_off(interior, d, side, explicit_rows);
      for (Box& box : compact) keep_off(box, d, side, explicit_rows);
      if (grid.dimensions() == 1) continue;
      if (boundaries.has(d, side, &BoundaryLine::is_open))
        keep_off(smooth[d], d, side, explicit_rows);
      if (boundaries.side(d, side).gravity) keep_off(smooth[d], d, side, 1);
    }
  }
}

}  // namespace machstem
