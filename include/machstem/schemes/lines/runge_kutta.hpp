// The fields of a Runge-Kutta step.
#pragma once

#include <array>
#include <vector>

#include "machstem/grid/field.hpp"
#include "machstem/schemes/lines/integrators.hpp"

namespace machstem {

/// The values Y[0], ..., Y[stages] of `RungeKuttaStage`, for du/dt + R(u) = 0.
class StageFields {
 public:
  StageFields(const Grid& grid, int components, const Integrator& integrator,
              Staggering staggering = Staggering::primal);

  /// Makes `start` the first value and `result` the last. They may be one field if only the last
  /// stage writes the result.
  void bind(Field& start, Field& result);
  Field& operator[](int stage) const { return *values_[stage]; }

  /// Sets a row of Y[s+1] from the residual R(Y[s]), which is minus the rate of change.
  void advance(int s, double dt, const Index& first, ConstRows residual, int n) const;

 private:
  const Integrator& integrator_;
  std::vector<Field> work_;
  std::array<Field*, most_stages + 1> values_{};
};

}  // namespace machstem
