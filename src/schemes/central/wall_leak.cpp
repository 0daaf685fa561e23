#include "machstem/schemes/central/wall_leak.hpp"

#include "machstem/problem/bodies/bodies.hpp"

namespace machstem {

StaggeredLeak::StaggeredLeak(const CentralContext& context, const SideFaces& sides)
    : projection_(context, sides) {
  const Problem& problem = context.problem;
  const Grid& grid = problem.grid();
  const SolidCells& cells = problem.bodies()->cells();
  const int dimensions = grid.dimensions();
  const int first_row = *problem.law().variables().density << dimensions;
  for (const Staggering on : {Staggering::primal, Staggering::staggered}) {
    for_each_cell(grid.owned(on), [&](const Index& cell) {
      const bool solid = cells.is_solid(cell, on);
      int row = first_row;
      for_each_cell(overlapping_cells(Box::of(cell), on, dimensions), [&](const Index& overlap) {
        if (solid ? cells.is_fluid(overlap, other(on)) : cells.is_solid(overlap, other(on))) {
          const double volume =
              grid.mesh().volume(grid.global(overlap), other(on)) / (1 << dimensions);
          cuts_[static_cast<int>(on)].push_back({cell, row, solid ? -volume : volume});
        }
        ++row;
      });
    });
  }
}

double StaggeredLeak::measure(const Projection::Donors& donors) {
  double lost = 0;
  std::optional<Index> known;
  ConstRows subcells;
  for (const auto& [cell, row, volume] : cuts_[static_cast<int>(donors.averages.staggering())]) {
    const Index pack{pack_start(cell[0]), cell[1], cell[2]};
    if (pack != known) subcells = projection_.subcells_of(donors, pack);
    known = pack;
    lost += volume * subcells[row][cell[0] - pack[0]];
  }
  return lost;
}

}  // namespace machstem
