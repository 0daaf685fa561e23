// Where compact rows meet a wall. A row there is folded onto its mirror image, so that a wall
// equals the mirrored problem exactly; at any other boundary the row is explicit.
#pragma once

#include "machstem/compact/line_batch.hpp"
#include "machstem/core/pack.hpp"
#include "machstem/problem/problem.hpp"

namespace machstem {

class WallEnds {
 public:
  WallEnds(const Problem& problem, int direction, int most_lanes);

  /// Whether the direction has a wall that reverses a component; the same on every rank.
  [[nodiscard]] bool present() const { return present_; }
  /// The sign that a mirror gives a component of a state, or of something `odd` like a flux.
  [[nodiscard]] double parity(int component, bool odd) const {
    return (odd ? -1 : 1) * problem_.law().variables().wall_parity(direction_, component);
  }

  /// Finds which lines of the batch end at a wall on one side, and returns whether any does.
  bool find(const LineBatch& batch, int side, Staggering staggering, double time);
  /// 1 for each line that does and 0 for the others, as last found.
  [[nodiscard]] const double* lanes(int side) const { return lanes_[side]; }
  [[nodiscard]] Mask at(int side, int lane) const { return load(lanes_[side] + lane) > Pack(0.0); }

 private:
  const Problem& problem_;
  int direction_;
  bool present_ = false;
  RowBuffer lanes_;
};

}  // namespace machstem
