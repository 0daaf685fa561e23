// Means and variances over time, in each cell.
#pragma once

#include "machstem/problem/sampling/quantities.hpp"

namespace machstem {

/// The trapezoidal rule, with the weighted update of West (1979), in which nothing cancels. The
/// part of a step that is past the start counts with the state at its end.
class TimeMoments {
 public:
  /// For field k, `sums` has the mean in component 2k, and the integral of its squared deviation in
  /// 2k + 1. It must outlive this object.
  TimeMoments(const Problem& problem, const AveragesSpec& spec, Field& sums);

  /// Collective. The sums reach up to `previous_time`, which is that of the state added before.
  void add(const State& state, double previous_time);

 private:
  const Grid& grid_;
  double start_;
  QuantityRows rows_;
  Field& sums_;
  Field previous_;
  bool has_previous_ = false;
};

}  // namespace machstem
