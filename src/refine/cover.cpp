#include "machstem/refine/cover.hpp"
#include "machstem/refine/boxes.hpp"

#include <limits>
#include <span>

namespace machstem {
namespace {

constexpr Box no_tiles{{}, {}};

Box bounds_of(std::span<const Box> boxes) {
  Box all = no_tiles;
  for (const Box& box : boxes) all = bounding(all, box);
  return all;
}

/// After Berger and Rigoutsos (1991), with costs in place of their signatures.
class Coverer {
 public:
  Coverer(const Tiling& tiling, const std::function<bool(const Box&)>& fits)
      : tiling_(tiling), fits_(fits) {}

  /// Adds the boxes, and returns their cost.
  double cover(std::span<Index> wanted, std::vector<Box>& boxes) const {
    if (wanted.empty()) return 0;
    Box bounds = no_tiles;
    for (const Index& tile : wanted) bounds = bounding(bounds, Box::of(tile));
    const bool is_full = std::ssize(wanted) == bounds.count();
    const double whole = is_full || fits_(bounds) ? cost(bounds) : infinity;
    const std::size_t before = boxes.size();
    if (!is_full) {
      const Cut cut = best_cut(wanted, bounds);
      double parts = 0;
      for (const int end : {cut.first, cut.second, bounds.end[cut.direction]}) {
        const auto below = [&](const Index& tile) { return tile[cut.direction] < end; };
        const auto count = std::partition(wanted.begin(), wanted.end(), below) - wanted.begin();
        parts += cover(wanted.first(count), boxes);
        wanted = wanted.subspan(count);
      }
      if (parts < whole) return parts;
    }
    boxes.resize(before);
    boxes.push_back(bounds);
    return whole;
  }

 private:
  static constexpr double infinity = std::numeric_limits<double>::infinity();

  /// A box that is its own mirror image is cut at two places.
  struct Cut {
    int direction, first, second;
  };

  [[nodiscard]] double cost(const Box& tiles) const {
    const int dimensions = tiling_.dimensions();
    return tiles.count() == 0
               ? 0
               : cost_of_patch(finer(tiling_.cells_in(tiles), dimensions), dimensions);
  }

  // Of equal cuts, that nearest to the middle of the box, and then to that of the domain.
  [[nodiscard]] Cut best_cut(std::span<const Index> wanted, const Box& bounds) const {
    Cut best{};
    std::tuple least{infinity, 0, 0};
    for (int d = 0; d < tiling_.dimensions(); ++d) {
      const int n = bounds.size(d);
      const int start = bounds.begin[d];
      std::vector<Box> slices(n, no_tiles);
      for (const Index& tile : wanted)
        slices[tile[d] - start] = bounding(slices[tile[d] - start], Box::of(tile));
      const auto cost_between = [&](int from, int to) {
        return cost(bounds_of(std::span(slices).subspan(from, to - from)));
      };
      const bool is_centred = start + bounds.end[d] == tiling_.tiles(d);
      for (int k = 1; is_centred ? 2 * k <= n : k < n; ++k) {
        const int second = is_centred ? n - k : k;
        const std::tuple rank{
            (cost_between(0, k) + cost_between(second, n)) + cost_between(k, second),
            std::abs(2 * k - n) - n, std::abs(2 * (start + k) - tiling_.tiles(d))};
        if (!(rank < least)) continue;
        least = rank;
        best = {d, start + k, start + second};
      }
    }
    return best;
  }

  const Tiling& tiling_;
  const std::function<bool(const Box&)>& fits_;
};

}  // namespace

// Beside the halo, ghosts cost a pack at each end of a row, and a seam through a front repeats its
// dearest cells. The figures are from trials. All costs are whole numbers, so their sums do not
// depend on the order.
double cost_of_patch(const Box& cells, int dimensions) {
  constexpr Index overhead{28, 16, 16};
  constexpr double per_patch = 800;
  double cost = 1;
  for (int d = 0; d < dimensions; ++d) cost *= cells.size(d) + overhead[d];
  return cost + per_patch;
}

std::vector<Box> cover(const Tiling& tiling, std::vector<Index> wanted,
                       const std::function<bool(const Box&)>& fits) {
  std::vector<Box> boxes;
  Coverer(tiling, fits).cover(wanted, boxes);
  return boxes;
}

// Smaller boxes would lose too much to their halos.
std::vector<Box> halve_largest(const Tiling& tiling, std::vector<Box> boxes) {
  constexpr double largest_share = 1.0 / 48;
  constexpr std::array<std::int64_t, max_dimensions> least_cells{1 << 30, 90 * 90, 96 * 64 * 64};
  const int D = tiling.dimensions();
  double total = 0;
  for (const Box& cells : boxes) total += cost_of_patch(cells, D);
  std::vector<Box> parts;
  while (!boxes.empty()) {
    const Box cells = boxes.back();
    boxes.pop_back();
    const Box tiles = tiling.tiles_over(coarser(cells, D));
    int d = 0;
    for (int e = 1; e < D; ++e) d = tiles.size(e) > tiles.size(d) ? e : d;
    const int from_middle = tiles.begin[d] + tiles.end[d] - tiling.tiles(d);
    if (cells.count() < least_cells[D - 1] || cost_of_patch(cells, D) < largest_share * total ||
        (from_middle == 0 && tiles.size(d) % 2 == 1)) {
      parts.push_back(cells);
      continue;
    }
    const int cut = tiles.begin[d] + (tiles.size(d) + (from_middle < 0 ? 1 : 0)) / 2;
    for (const Box& half : {tiles.with(d, tiles.begin[d], cut), tiles.with(d, cut, tiles.end[d])})
      boxes.push_back(finer(tiling.cells_in(half), D));
  }
  return parts;
}

}  // namespace machstem
