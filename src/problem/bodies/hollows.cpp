#include "machstem/problem/bodies/hollows.hpp"

#include <algorithm>

#include "machstem/grid/cell_values.hpp"

namespace machstem {
namespace {

constexpr int brick = line_doubles;  ///< cells along each side
constexpr int margin = 2;            ///< bricks; one step of a central scheme reaches 14 cells

/// A flag for each whole brick of the block.
class Bricks {
 public:
  explicit Bricks(const Box& all) : all_(all), flags_(all.count()) {}

  void set(const Box& box, bool flag) {
    for_each_cell(box, [&](const Index& at) { flags_[place_in(all_, at)] = flag; });
  }

  [[nodiscard]] bool fill(const Box& box) const {
    bool all = true;
    for_each_cell(box, [&](const Index& at) {
      all = all && contains(all_, at) && flags_[place_in(all_, at)];
    });
    return all;
  }

  /// Pushes out the sides of a box in turn, until none can move.
  [[nodiscard]] Box widened(Box box, int dimensions) const {
    for (std::int64_t before = 0; before < box.count();) {
      before = box.count();
      for (int d = 0; d < dimensions; ++d) {
        if (fill(box.with(d, box.begin[d] - 1, box.begin[d]))) --box.begin[d];
        if (fill(box.with(d, box.end[d], box.end[d] + 1))) ++box.end[d];
      }
    }
    return box;
  }

 private:
  Box all_;
  std::vector<bool> flags_;
};

Box cells_of(Box bricks, int dimensions) {
  for (int d = 0; d < dimensions; ++d)
    bricks = bricks.with(d, brick * bricks.begin[d], brick * bricks.end[d]);
  return bricks;
}

}  // namespace

std::vector<Box> find_hollows(const Grid& grid, const SolidCells& cells) {
  constexpr std::size_t most_hollows = 8;
  constexpr int least_bricks = 4;  // along x, so that the rest of a row is worth parting from it
  const int dimensions = grid.dimensions();
  Box all;
  for (int d = 0; d < dimensions; ++d) all.end[d] = grid.owned().size(d) / brick;
  Bricks dead(all);
  Bricks deep(all);
  for_each_cell(all, [&](const Index& at) {
    bool is_dead = true;
    for_each_cell(cells_of(Box::of(at), dimensions), [&](const Index& cell) {
      is_dead = is_dead && cells.dead(Staggering::primal).has(cell);
    });
    dead.set(Box::of(at), is_dead);
  });
  for_each_cell(all, [&](const Index& at) {
    deep.set(Box::of(at), dead.fill(Box::of(at).grown(margin, dimensions)));
  });

  std::vector<Box> hollows;
  while (hollows.size() < most_hollows) {
    Box best{{}, {}};
    Bricks untried = deep;
    for_each_cell(all, [&](const Index& at) {
      if (!untried.fill(Box::of(at))) return;
      const Box found = deep.widened(Box::of(at), dimensions);
      untried.set(found, false);
      if (found.size(0) >= least_bricks && found.count() > best.count()) best = found;
    });
    if (best.count() == 0) break;
    deep.set(best, false);
    hollows.push_back(cells_of(best, dimensions));
  }
  return hollows;
}

}  // namespace machstem
