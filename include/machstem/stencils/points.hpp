// Centred first and second derivatives (d1, d2) and interpolants on point values, in units of the
// cell width.
#pragma once

#include <array>
#include <cstddef>

#include "machstem/core/capacity.hpp"
#include "machstem/core/mesh.hpp"
#include "machstem/stencils/weights.hpp"

namespace machstem {

/// (v[j+1] - v[j-1]) / 2.
template <class T>
T second_order_d1(const Differences<T>& d) {
  return 0.5 * (d.left + d.right);
}

/// (1, -8, 0, 8, -1) / 12.
template <class T>
T fourth_order_d1(const Differences<T>& d) {
  return (1.0 / 12) * (7.0 * (d.left + d.right) - (d.far_left + d.far_right));
}

/// (-1, 16, -30, 16, -1) / 12.
template <class T>
T fourth_order_d2(const Differences<T>& d) {
  return (1.0 / 12) * (15.0 * (d.right - d.left) - (d.far_right - d.far_left));
}

/// x[j-1] + diagonal * x[j] + x[j+1] = rhs, for fourth-order derivatives x (Collatz 1960).
struct CompactFirstDerivative {
  static constexpr double diagonal = 4;
  template <class T>
  static T rhs(const Differences<T>& d) {
    return 6.0 * second_order_d1(d);
  }
  template <class T>
  static T explicit_value(const Differences<T>& d) {
    return fourth_order_d1(d);
  }
};

struct CompactSecondDerivative {
  static constexpr double diagonal = 10;
  template <class T>
  static T rhs(const Differences<T>& d) {
    return 12.0 * (d.right - d.left);
  }
  template <class T>
  static T explicit_value(const Differences<T>& d) {
    return fourth_order_d2(d);
  }
};

inline Differences<double> differences_at(const double* centre, std::ptrdiff_t step) {
  return Differences<double>::of(centre[-2 * step], centre[-step], *centre, centre[step],
                                 centre[2 * step]);
}

inline constexpr int most_interpolation_points = 6;
using InterpolationWeights = std::array<double, most_interpolation_points>;

/// Lagrange's weights of the points 0, 1, ..., `points` - 1 for the value at `place`.
inline InterpolationWeights lagrange_weights(int points, double place) {
  require_capacity("the number of interpolation points", points, 1, most_interpolation_points);
  InterpolationWeights weights{};
  for (int k = 0; k < points; ++k) {
    double above = 1;
    double below = 1;
    for (int m = 0; m < points; ++m) {
      above *= m == k ? 1 : place - m;
      below *= m == k ? 1 : k - m;
    }
    weights[k] = above / below;
  }
  return weights;
}

}  // namespace machstem
