// The state at a point, a direction at a time.
#pragma once

#include "machstem/problem/sampling/remap.hpp"

namespace machstem {

/// Along one direction. In smooth flow the point is a tiny cell to which the flow is remapped.
/// Beside a jump that value would leap whenever the point changed its cell, as it does at each step
/// of a staggered scheme. So there each primitive variable follows a monotone cubic through the
/// cells' centres.
class PointValue {
 public:
  /// A point outside the axis moves to its end.
  PointValue(const Law& law, int along, const Axis& from, Unknowns unknowns, double x);

  [[nodiscard]] const RemapPlan& plan() const { return plan_; }

  /// `to` has the box `plan().targets(from.box())`. Returns whether a jump is near.
  bool apply(Remapper& remapper, const CellValues& from, CellValues& to);

 private:
  [[nodiscard]] bool is_between_shocks() const;
  [[nodiscard]] bool is_steep() const;
  [[nodiscard]] double cubic(const double* values) const;

  const Law& law_;
  RemapPlan plan_;
  RowBuffer states_;
  std::array<int, 4> cells_{};        ///< two on each side; the last cell stands for those beyond
  std::array<double, 2> spacings_{};  ///< the middle pair's over the outer pairs'
  double share_ = 0;                  ///< of the way between the middle pair
};

}  // namespace machstem
