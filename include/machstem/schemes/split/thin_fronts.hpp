// Finds fronts that a source keeps thinner than a cell. Those run at a speed that the grid sets,
// and not the physics (LeVeque and Yee 1990).
#pragma once

#include <vector>

#include "machstem/problem/problem.hpp"

namespace machstem {

/// It watches some quantities whose range is about 1.
class ThinFronts {
 public:
  /// A rate that `switches` on at a threshold does so in the foot of a captured shock, and needs a
  /// wider zone.
  ThinFronts(const Problem& problem, int quantities, bool switches = false);

  /// What a span has made of quantity k in a pack of cells.
  void note(const Index& pack, int k, Pack before, Pack after) {
    store(after_.at(pack)[k], after);
    store(change_.at(pack)[k], after - before);
  }
  /// After all primal cells of the block have been noted. Returns the number at such a front.
  std::int64_t find();
  /// Of those, the ones in these boxes.
  [[nodiscard]] std::int64_t count_within(std::span<const Box> boxes) const;

 private:
  const Problem& problem_;
  double jump_;  ///< between two cells, beyond which a front is thin
  Field after_, change_;
  std::vector<Index> cells_;
};

}  // namespace machstem
