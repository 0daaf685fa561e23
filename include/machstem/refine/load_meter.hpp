// Measures the loads on the bodies, on whatever levels a run has.
#pragma once

#include "machstem/problem/bodies/forces.hpp"
#include "machstem/refine/finest_cells.hpp"

namespace machstem {

class LoadMeter {
 public:
  explicit LoadMeter(const Problem& problem) : problem_(problem) {}

  /// Collective. `finer` may be null. Without bodies there are none.
  std::vector<BodyLoad> measure(const State& state, const Hierarchy* finer);
  /// After the first of those. The share of this rank's walls on one level; none if it has none.
  [[nodiscard]] std::vector<BodyLoad> measure_level(const Level& level, double time) const;
  /// After the blocks have moved.
  void forget_walls() { levels_ = 0; }

 private:
  const Problem& problem_;
  std::optional<BodyForces> forces_;
  std::optional<double> ambient_;  ///< that of the free stream, or else of the first state
  std::size_t levels_ = 0;         ///< that those know of
};

}  // namespace machstem
