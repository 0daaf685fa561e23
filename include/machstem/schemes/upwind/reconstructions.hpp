// The explicit reconstructions, one component of one row at a time.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <string_view>

#include "machstem/stencils/weights.hpp"

namespace machstem {

struct StencilRow {
  std::array<const double*, 5> cells;
  const double* epsilon;
  double* lower;  ///< null if only the upper faces are wanted
  double* upper;
  int n;
  std::ptrdiff_t coming = 0;  ///< from these cells to those of the next call
};

struct Reconstruction {
  std::function<void(const StencilRow&)> faces;
  int reach = 2;  ///< the cells on either side that count
  bool uses_epsilon = false;
};

Reconstruction first_order_reconstruction();
Reconstruction eno2_reconstruction();
Reconstruction eno3_reconstruction();
Reconstruction weno3_reconstruction(Weights weights);
Reconstruction weno5_reconstruction(Weights weights);

struct LimiterEntry {
  std::string_view name, summary;
  Reconstruction (*muscl)(double kappa);
};
std::span<const LimiterEntry> limiter_registry();

}  // namespace machstem
