#include "machstem/schemes/split/thin_fronts.hpp"

#include <algorithm>
#include <bit>

#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/schemes/cell_flags.hpp"

namespace machstem {

ThinFronts::ThinFronts(const Problem& problem, int quantities, bool switches)
    : problem_(problem),
      jump_(switches ? 0.1 : 0.4),
      after_(Field::scratch(problem.grid(), quantities)),
      change_(Field::scratch(problem.grid(), quantities)) {}

// The quantity jumps between two cells, and the source has just steepened the jump. A scheme alone
// would spread it over four cells or more.
std::int64_t ThinFronts::find() {
  const double steepening = 0.05 * jump_;
  const Box owned = problem_.grid().owned();
  cells_.clear();
  for (int d = 0; d < problem_.grid().dimensions(); ++d) {
    const Box lower = owned.with(d, 0, owned.end[d] - 1);
    const std::ptrdiff_t step = after_.layout().stride[d];
    for_each_pack(lower, [&](const Index& pack) {
      Mask is_thin(false);
      for (int k = 0; k < after_.components(); ++k) {
        const Pack rise = load(after_.at(pack)[k] + step) - load(after_.at(pack)[k]);
        const Pack gain = load(change_.at(pack)[k] + step) - load(change_.at(pack)[k]);
        is_thin = is_thin || (abs(rise) > Pack(jump_) && rise * gain > steepening * abs(rise));
      }
      if (!any(is_thin)) return;
      unsigned lanes = bits_of(is_thin && lanes_within(lower, pack));
      if (const Bodies* bodies = problem_.bodies()) {
        const CellBits& shore = bodies->cells().shore();
        lanes &= ~(shore.from(pack) | shore.from(shifted(pack, d, 1)));
      }
      for (; lanes != 0; lanes &= lanes - 1)
        cells_.push_back(shifted(pack, 0, std::countr_zero(lanes)));
    });
  }
  return std::ssize(cells_);
}

std::int64_t ThinFronts::count_within(std::span<const Box> boxes) const {
  return std::ranges::count_if(cells_, [&](const Index& cell) {
    return std::ranges::any_of(boxes, [&](const Box& box) { return contains(box, cell); });
  });
}

}  // namespace machstem
