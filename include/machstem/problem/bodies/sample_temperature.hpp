// The temperature of one primitive state.
#pragma once

#include <array>

#include "machstem/core/pack.hpp"
#include "machstem/equations/law.hpp"

namespace machstem {

inline double temperature_of(const Law& gas, const double* w) {
  std::array<double, std::size_t{max_components} * pack_width> rows;
  for (std::ptrdiff_t c = 0; c < gas.components(); ++c) store(&rows[c * pack_width], Pack(w[c]));
  std::array<double, pack_width> T{};
  gas.temperature({rows.data(), pack_width}, T.data(), 1);
  return T[0];
}

}  // namespace machstem
