// The three-point Gauss rule, for a mean over [-1, 1].
#pragma once

#include <array>

namespace machstem {

inline constexpr double gauss_node = 0.7745966692414834;  // sqrt(3 / 5)
inline constexpr std::array gauss_weights{5.0 / 18, 8.0 / 18, 5.0 / 18};

}  // namespace machstem
