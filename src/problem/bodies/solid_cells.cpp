#include "machstem/problem/bodies/solid_cells.hpp"

#include <algorithm>

#include "machstem/core/activity.hpp"
#include "machstem/grid/cell_values.hpp"

namespace machstem {
namespace {

constexpr int farthest_layer = band_layers + halo_layers;
constexpr int flagged_layers = ghost_layers + 2;

/// From each cell of a box to the nearest that `is_source`, or `most` + 1 if that is further.
template <class IsSource>
std::vector<char> distances_in(const Box& box, int most, IsSource is_source) {
  const Activity activity("cutting cells", box.count());
  std::vector<char> distances;
  for_each_cell(box, [&](const Index& cell) {
    Activity::advance();
    distances.push_back(static_cast<char>(is_source(cell) ? 0 : most + 1));
  });
  std::ptrdiff_t stride = 1;
  for (int d = 0; d < max_dimensions; stride *= box.size(d++)) {
    const std::vector<char> before = distances;
    std::ptrdiff_t at = -1;
    for_each_cell(box, [&](const Index& cell) {
      if (before[++at] > most) return;
      const int last = std::min(most, box.end[d] - 1 - cell[d]);
      for (int k = std::max(-most, box.begin[d] - cell[d]); k <= last; ++k) {
        char& other = distances[at + k * stride];
        other = std::min(other, std::max(before[at], static_cast<char>(std::abs(k))));
      }
    });
  }
  return distances;
}

bool has_thin_wall(CutGrid& cut, const Index& cell) {
  if (cut.pieces(cell) > 1) return true;
  unsigned open = 0;
  for (const Passage& passage : cut.border({cell}).passages)
    open |= 1U << (2 * passage.direction + passage.side);
  for (int face = 0; face < 2 * cut.mesh().dimensions; ++face) {
    const Index beyond = shifted(cell, face / 2, 2 * (face % 2) - 1);
    if ((open >> face & 1U) == 0 && cut.in_domain(beyond) && cut.pieces(beyond) > 0) return true;
  }
  return false;
}

Box global_block(const Grid& grid) { return {grid.start(), grid.global(grid.owned().end)}; }

}  // namespace

Box SolidCells::surroundings(const Grid& grid) {
  return global_block(grid).grown(flagged_layers + farthest_layer, grid.dimensions());
}

SolidCells::SolidCells(const Grid& grid, CutGrid& cut, const BodyShapes& shapes)
    : known_(surroundings(grid)),
      trusted_(global_block(grid).grown(flagged_layers, grid.dimensions())),
      distances_(distances_in(known_, farthest_layer,
                              [&](auto& cell) { return cut.kind(cell) != CutGrid::Kind::fluid; })),
      solid_(grid),
      parted_(grid),
      dry_(grid),
      shore_(grid),
      fluid_(grid, 1) {
  const int dimensions = grid.dimensions();
  const std::vector<char> depths = distances_in(
      known_, stand_in_layers, [&](auto& cell) { return cut.kind(cell) != CutGrid::Kind::solid; });
  // Over the primal cells that a box has, or overlaps.
  const auto least = [&](const std::vector<char>& values, const Box& cells, Staggering on) {
    char found = farthest_layer + 1;
    for_each_cell(
        on == Staggering::primal ? cells : overlapping_cells(cells, on, dimensions),
        [&](const Index& cell) { found = std::min(found, values[place_in(known_, cell)]); });
    return found;
  };
  for (const Staggering on : {Staggering::primal, Staggering::staggered}) {
    Flags& flags = flags_[static_cast<int>(on)] = {CellBits(grid), CellBits(grid), CellBits(grid)};
    for_each_cell(grid.owned(on).grown(ghost_layers, dimensions), [&](const Index& cell) {
      const Box own = Box::of(grid.global(cell));
      if (least(distances_, own, on) > band_layers) return;
      flags.covered.set(cell);
      if (least(depths, own, on) <= stand_in_layers) return;
      flags.dead.set(cell);
      if (least(depths, overlapping_cells(own, on, dimensions), other(on)) > stand_in_layers)
        flags.idle.set(cell);
    });
  }
  for_each_cell(grid.owned().grown(ghost_layers, dimensions), [&](const Index& cell) {
    const Index global = grid.global(cell);
    if (distance(global) <= 1) shore_.set(cell);
    if (!cut.in_domain(global)) return;
    const CutGrid::Kind kind = cut.kind(global);
    for (int piece = 0; piece < cut.pieces(global); ++piece)
      *fluid_.at(cell)[0] = std::min(*fluid_.at(cell)[0] + cut.fraction({global, piece}), 1.0);
    if (kind == CutGrid::Kind::solid) dry_.set(cell);
    if (kind == CutGrid::Kind::cut && has_thin_wall(cut, global)) parted_.set(cell);
    if (kind == CutGrid::Kind::cut ? shapes.body_at(grid.centre(cell)).has_value() : dry_.has(cell))
      solid_.set(cell);
  });
}

int SolidCells::distance(const Index& cell) const {
  return contains(trusted_, cell) ? distances_[place_in(known_, cell)] : 1;
}

}  // namespace machstem
