// The epsilon of the nonlinear weights: changes in a variable far below its root count as smooth.
#pragma once

#include <optional>

#include "machstem/equations/law.hpp"
#include "machstem/problem/diagnostics.hpp"

namespace machstem {

/// By default epsilon follows the square of each variable's scale, so that units do not matter.
class WenoEpsilon {
 public:
  /// A given `epsilon` is absolute.
  WenoEpsilon(const Law& law, std::optional<double> epsilon);

  /// Takes the scales that are not local from the state at the start of a step.
  void adapt(const Scales& scales);

  /// For the conserved variables around the states `u`. The carrier's characteristic ones use
  /// component 0's.
  void epsilons(ConstRows u, Rows out, int n, double factor = 1) const;

  /// The factor that turns these epsilons into those of fluxes.
  [[nodiscard]] double flux_factor() const { return flux_factor_; }
  /// From the largest value of a primitive variable on the grid.
  [[nodiscard]] double uniform(int c) const { return uniform_[c]; }
  /// That value itself, or zero if the law has local scales.
  [[nodiscard]] double scale(int c) const { return law_.has_local_scales() ? 0 : scales_[c]; }
  [[nodiscard]] bool local() const { return local_; }

 private:
  const Law& law_;
  bool absolute_;
  bool local_;
  Diagnostics::PerComponent uniform_{}, scales_{};
  double flux_factor_ = 1;
};

}  // namespace machstem
