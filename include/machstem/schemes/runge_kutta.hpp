// The fields of a Runge-Kutta step.
#pragma once

#include <array>
#include <vector>

#include "machstem/grid/field.hpp"
#include "machstem/schemes/integrators.hpp"

namespace machstem {

class StageFields {
 public:
  StageFields(const Grid& grid, int components, const Integrator& integrator,
              Staggering staggering = Staggering::primal);

  /// Makes `start` the first value and `result` the last.
  void bind(Field& start, Field& result);
  Field& operator[](int stage) const { return *values_[stage]; }

  /// Sets a row of the value after stage s from minus the rate of change, which it overwrites.
  void advance(int s, double dt, const Index& first, Rows decay, int n) const;

 private:
  const Integrator& integrator_;
  std::vector<Field> work_;
  std::array<Field*, 5> values_{};
};

}  // namespace machstem
