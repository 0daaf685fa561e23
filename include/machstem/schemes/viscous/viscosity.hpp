// The viscosity as a function of temperature.
#pragma once

#include <array>

#include "machstem/casefile/case.hpp"
#include "machstem/core/error.hpp"

namespace machstem {

class Viscosity {
 public:
  Viscosity(const Case& spec, int longest_row);

  [[nodiscard]] bool varies() const { return varies_; }
  /// Adopts the temperatures that occur, and returns the greatest viscosity among them. Throws an
  /// Error with this status if any is negative.
  double adopt(const std::array<double, 2>& temperatures, ExitStatus status);
  [[nodiscard]] double at(double T) const;
  /// `T` is overwritten. The result is valid until the next call.
  [[nodiscard]] const double* at(double* T, int n) const;

 private:
  Formula formula_;
  Evaluator evaluator_;
  bool varies_;
  double coldest_ = 0;
  RowBuffer mu_;
};

}  // namespace machstem
