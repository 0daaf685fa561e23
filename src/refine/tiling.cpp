#include "machstem/refine/tiling.hpp"

namespace machstem {
namespace {

/// From both ends inward. The tile in the middle takes what is left over, and is at least as wide.
std::vector<int> tile_edges(int cells) {
  constexpr int width = 4;
  const int rest = cells % (2 * width);
  const int count =
      std::max(1, cells / (2 * width) * 2 + (rest == 0 ? 0 : (rest < width ? -1 : 1)));
  std::vector<int> edges(count + 1);
  for (int i = 0; i <= count; ++i)
    edges[i] = 2 * i <= count ? width * i : cells - width * (count - i);
  return edges;
}

/// An odd number of tiles has no edge in its middle.
std::vector<int> quarter_edges(int tiles, int most) {
  int count = (tiles + most - 1) / most;
  if (count % 2 == 0 && tiles % 2 == 1) ++count;
  std::vector<int> edges(count + 1);
  for (int i = 0; 2 * i <= count; ++i) {
    edges[i] = static_cast<int>((2 * std::int64_t{tiles} * i + count) / (2 * std::int64_t{count}));
    edges[count - i] = tiles - edges[i];
  }
  return edges;
}

}  // namespace

Tiling::Tiling(const Mesh& mesh) : dimensions_(mesh.dimensions) {
  constexpr std::array<Index, max_dimensions> most_tiles{{{128, 1, 1}, {32, 24, 1}, {16, 8, 8}}};
  for (int d = 0; d < max_dimensions; ++d) {
    tile_edges_[d] = tile_edges(mesh.cells[d]);
    quarter_edges_[d] = quarter_edges(tiles(d), most_tiles[dimensions_ - 1][d]);
  }
}

Box Tiling::over(const Edges& edges, Box small) {
  for (int d = 0; d < max_dimensions; ++d) {
    const auto after = [&](int i) {
      return static_cast<int>(std::ranges::upper_bound(edges[d], i) - edges[d].begin());
    };
    small = small.with(d, after(small.begin[d]) - 1, after(small.end[d] - 1));
  }
  return small;
}

Box Tiling::within(const Edges& edges, Box large) {
  for (int d = 0; d < max_dimensions; ++d)
    large = large.with(d, edges[d][large.begin[d]], edges[d][large.end[d]]);
  return large;
}

}  // namespace machstem
