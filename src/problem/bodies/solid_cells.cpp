#include "machstem/problem/bodies/solid_cells.hpp"

#include <algorithm>
#include <functional>

namespace machstem {
namespace {

/// Collective. Each rank asks `holds` of its own cells, and tells its neighbours.
CellBits flag_cells(const Grid& grid, Staggering on,
                    const std::function<bool(const Index&)>& holds) {
  Field marks(grid, 1, on);
  for_each_cell(grid.owned(on),
                [&](const Index& cell) { *marks.at(cell)[0] = holds(cell) ? 1 : 0; });
  grid.exchange(marks);
  CellBits bits(grid);
  for_each_cell(grid.owned(on).grown(ghost_layers, grid.dimensions()), [&](const Index& cell) {
    if (*marks.at(cell)[0] != 0) bits.set(cell);
  });
  return bits;
}

/// So that the donors behind a wall are treated as their mirror images are.
CellBits continued_beyond_sides(const Grid& grid, Staggering on, CellBits bits) {
  const Box owned = grid.owned(on);
  for_each_cell(owned.grown(ghost_layers, grid.dimensions()), [&](const Index& cell) {
    Index last = cell;
    for (int d = 0; d < grid.dimensions(); ++d) {
      if (grid.at_boundary(d, lower_side)) last[d] = std::max(last[d], 0);
      if (grid.at_boundary(d, upper_side)) last[d] = std::min(last[d], owned.end[d] - 1);
    }
    if (bits.has(last)) bits.set(cell);
  });
  return bits;
}

/// The offsets that a reconstruction reads: two cells along a direction, and the mixed differences.
bool in_reconstruction(const Index& offset) {
  const auto [x, y, z] = Index{std::abs(offset[0]), std::abs(offset[1]), std::abs(offset[2])};
  return std::max({x, y, z}) <= 2 && x + y + z <= 3;
}

/// Those that fluxes read besides: three cells along a direction, and viscous cross derivatives.
bool in_fluxes(const Index& offset) {
  const auto zeros = std::ranges::count(offset, 0);
  return zeros == 2 ||
         (zeros == 1 && std::ranges::all_of(offset, [](int k) { return std::abs(k) <= 2; }));
}

}  // namespace

SolidCells::SolidCells(const Grid& grid, const BodyShapes& shapes, bool staggers) {
  for (const Staggering on : {Staggering::primal, Staggering::staggered}) {
    Flags& flags = flags_[static_cast<int>(on)];
    const bool used = staggers || on == Staggering::primal;
    flags.solid = flag_cells(
        grid, on, [&](const Index& cell) { return used && shapes.body_at(grid.centre(cell, on)); });
    flags.fluid =
        flag_cells(grid, on, [&](const Index& cell) { return used && !is_solid(cell, on); });
  }
  for (const Staggering on : {Staggering::primal, Staggering::staggered}) {
    const CellBits donors = flag_cells(grid, on, [&](const Index& cell) {
      return is_solid(cell, on) && overlaps_fluid(cell, on, grid.dimensions());
    });
    const auto is_idle = [&](const Index& cell) { return is_solid(cell, on) && !donors.has(cell); };
    Flags& flags = flags_[static_cast<int>(on)];
    flags.covered = continued_beyond_sides(grid, on, flags.solid);
    flags.idle = continued_beyond_sides(grid, on, flag_cells(grid, on, is_idle));
    find_ghosts(grid, on, donors);
  }
}

bool SolidCells::overlaps_fluid(const Index& cell, Staggering on, int dimensions) const {
  bool found = false;
  for_each_cell(overlapping_cells(Box::of(cell), on, dimensions),
                [&](const Index& overlap) { found = found || is_fluid(overlap, other(on)); });
  return found;
}

void SolidCells::find_ghosts(const Grid& grid, Staggering on, const CellBits& donors) {
  std::vector<std::pair<Index, bool>> reach;  // and whether a solid donor reads that far too
  for_each_cell(Box().grown(ghost_layers, grid.dimensions()), [&](const Index& offset) {
    if (in_reconstruction(offset) || in_fluxes(offset))
      reach.emplace_back(offset, in_reconstruction(offset));
  });
  for_each_cell(grid.owned(on), [&](const Index& cell) {
    const auto reads_cell = [&](const auto& entry) {
      const auto& [offset, by_donors] = entry;
      const Index reader{cell[0] + offset[0], cell[1] + offset[1], cell[2] + offset[2]};
      return is_fluid(reader, on) || (by_donors && donors.has(reader));
    };
    if (is_solid(cell, on) && std::ranges::any_of(reach, reads_cell)) {
      flags_[static_cast<int>(on)].ghosts.push_back(cell);
    }
  });
}

}  // namespace machstem
