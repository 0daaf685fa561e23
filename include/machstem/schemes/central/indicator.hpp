// Where the central schemes leave their linear stencils, and how far.
#pragma once

#include "machstem/schemes/central/tuning.hpp"
#include "machstem/stencils/central.hpp"

namespace machstem {

/// `nu` is a cell's CFL number, and `share` one direction's share of it.
class TroubleIndicator {
 public:
  explicit TroubleIndicator(const Tuning& tuning)
      : tuning_(tuning), share_slope_(tuning.smooth_ratio / (1 - tuning.slow_share)) {}

  /// The ratio of smoothness indicators above which the cell is troubled along that direction.
  [[nodiscard]] Pack ratio(Pack nu, Pack share) const {
    const Pack of_speed = tuning_.fast_ratio / square(nu);
    return max(min(of_speed, share_slope_ * (share - tuning_.slow_share)), tuning_.least_ratio);
  }

  /// Whether a variable of the size `scale` has a front, however small its jump.
  [[nodiscard]] Mask is_front(const Differences<Pack>& d, Pack scale) const {
    return is_troubled(d, square(tuning_.trace * scale), Pack(tuning_.much));
  }

  /// From 0 to 1: how far that direction is a cross flow.
  [[nodiscard]] Pack cross_flow_weight(Pack share) const {
    return unit(2.0 - (2 / tuning_.cross_flow_share) * share);
  }

  /// From 0 to 1: how far a cell whose first differences have this ratio is the foot of a front.
  [[nodiscard]] Pack foot_weight(Pack ratio) const {
    return unit((1 / tuning_.foot_ratio) * ratio - 1.0);
  }

 private:
  static Pack unit(Pack x) { return max(min(x, Pack(1.0)), Pack(0.0)); }

  Tuning tuning_;
  double share_slope_;
};

}  // namespace machstem
