// The stencils of the staggered central schemes (Cooley 2018, chapter 2).
//
// A cell's halves have the means u - m and u + m, and its midpoint has the value u + c. The
// stencils give the moment m and the correction c, which vanish for constant data.
#pragma once

#include "machstem/stencils/weights.hpp"

namespace machstem {

/// The subschemes of Eq. 2.30 and 2.31. Their rows have diagonal excess `outer` (d1) on the
/// one-sided stencils and `inner` (d0) on the centred one.
struct CentralStencils {
  double outer;
  double inner;
  Triple<double> ideal;

  static constexpr double default_excess = 1.3;

  /// Fifth order for the moment; Eq. 2.29.
  static constexpr CentralStencils with_excess(double outer, double inner) {
    const double centre = (outer + 0.25) / (outer + inner);
    return {outer, inner, {(1 - centre) / 2, centre, (1 - centre) / 2}};
  }
  /// Sixth order for the midpoint with the same weights; Eq. 2.28.
  static constexpr CentralStencils compact(double d1 = default_excess) {
    return with_excess(d1, (5 + 8 * d1) / (17 + 20 * d1));
  }
  /// Identity rows; Eq. 2.46 to 2.48.
  static constexpr CentralStencils explicit_closure() { return with_excess(1, 1); }

  /// The lower, diagonal and upper entries of the row.
  template <class T>
  [[nodiscard]] Triple<T> row(const Triple<T>& w) const {
    const T shared = 0.25 * (1 - inner) * w[1];
    const T lower = fma(T(0.5 * (1 - outer)), w[0], shared);
    const T upper = fma(T(0.5 * (1 - outer)), w[2], shared);
    return {lower, sum(w) - (lower + upper), upper};
  }

  /// Each subscheme's row, applied to the averages.
  template <class T>
  [[nodiscard]] Triple<T> left_sides(T centre, const Differences<T>& d) const {
    return {fma(T(-0.5 * (1 - outer)), d.left, centre),
            fma(T(0.25 * (1 - inner)), d.right - d.left, centre),
            fma(T(0.5 * (1 - outer)), d.right, centre)};
  }

  /// Each subscheme's right side.
  template <class T>
  [[nodiscard]] Triple<T> moments(const Differences<T>& d) const {
    const Triple<T> curvature = d.second_differences();
    return {fma(T(outer / 8), curvature[0], 0.25 * d.left), 0.125 * (d.left + d.right),
            fma(T(-outer / 8), curvature[2], 0.25 * d.right)};
  }
  template <class T>
  static Triple<T> corrections(const Differences<T>& d) {
    const Triple<T> curvature = d.second_differences();
    return {(-1.0 / 24) * curvature[0], (-1.0 / 24) * curvature[1], (-1.0 / 24) * curvature[2]};
  }
};

/// The right sides at ideal weights, folded into two coefficients each.
struct LinearCentralRows {
  explicit LinearCentralRows(const CentralStencils& stencils)
      : row(stencils.row(stencils.ideal)),
        near_moment(blend(stencils.ideal, stencils.moments<double>({0, 0, 1, 0}))),
        far_moment(blend(stencils.ideal, stencils.moments<double>({0, 0, 0, 1}))),
        near_correction(blend(stencils.ideal, CentralStencils::corrections<double>({0, 0, 1, 0}))),
        far_correction(blend(stencils.ideal, CentralStencils::corrections<double>({0, 0, 0, 1}))) {}

  template <class T>
  [[nodiscard]] T moment(const Differences<T>& d) const {
    return fma(T(near_moment), d.left + d.right, far_moment * (d.far_left + d.far_right));
  }
  template <class T>
  [[nodiscard]] T correction(const Differences<T>& d) const {
    return fma(T(near_correction), d.right - d.left, far_correction * (d.far_right - d.far_left));
  }

  Triple<double> row;
  double near_moment, far_moment, near_correction, far_correction;
};

/// The explicit midpoint is of sixth order with the weights (-9, 98, -9) / 80 (Qiu and Shu 2002).
/// They are split into two positive groups (Shi, Hu and Shu 2002).
template <Weights W, class T>
Triple<T> split_midpoint_weights(const Indicators<T, 3>& in) {
  const Triple<T> plus = normalised(alphas<W>(in, {9.0 / 214, 98.0 / 107, 9.0 / 214}));
  const Triple<T> minus = normalised(alphas<W>(in, {9.0 / 67, 49.0 / 67, 9.0 / 67}));
  Triple<T> weights;
  for (int k = 0; k < 3; ++k) weights[k] = (107.0 / 40) * plus[k] - (67.0 / 40) * minus[k];
  return weights;
}

/// Whether one stencil is so much rougher than another that the compact row would ring.
template <class T>
auto is_troubled(const Differences<T>& d, T epsilon) {
  constexpr double ratio = 20;
  const Triple<T> beta = indicators(d, epsilon).beta;
  return max(max(beta[0], beta[2]), beta[1]) > ratio * min(min(beta[0], beta[2]), beta[1]);
}

/// dx times the derivative of point values, to fourth order; Eq. 2.45.
template <Weights W, class T>
T weno_derivative(const Differences<T>& d, T epsilon) {
  const Triple<T> alpha = alphas<W>(indicators(d, epsilon), {1.0 / 6, 2.0 / 3, 1.0 / 6});
  return blend(alpha, d.first_derivatives()) / sum(alpha);
}

/// The same to sixth order, from the differences f[i + k] - f[i - k].
template <class T>
T seven_point_derivative(T one, T two, T three) {
  return fma(T(45.0 / 60), one, fma(T(-9.0 / 60), two, (1.0 / 60) * three));
}

/// The quadrature of Eq. 2.62 is the mean of two neighbouring values of this filter. Its arguments
/// are the point value and the sums f[i + k] + f[i - k].
template <class T>
T face_filter(T centre, T one, T two) {
  const T twice = centre + centre;
  return fma(T(-104.0 / 720), one - twice, fma(T(11.0 / 720), two - twice, centre));
}

/// The classical Runge-Kutta method: where its later stages stand, and the weights of its slopes
/// for a whole step and, by its natural continuous extension (Zennaro 1986), for half a step.
inline constexpr std::array<double, 3> rk4_nodes{0.5, 0.5, 1};
inline constexpr std::array<double, 4> rk4_whole{1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
inline constexpr std::array<double, 4> rk4_half{5.0 / 24, 1.0 / 6, 1.0 / 6, -1.0 / 24};

/// The mean over a step, from its start, middle and end.
template <class T>
T simpson(T start, T middle, T end) {
  return fma(T(1.0 / 6), (start - middle) + (end - middle), middle);
}

}  // namespace machstem
