// The stencils of the staggered central schemes. Equation numbers are those of Cooley (2018).
//
// A cell with the average u has the subcell averages u - m and u + m, and the midpoint value u + c.
// The stencils give the moment m and the correction c, which vanish for constant data.
#pragma once

#include "machstem/stencils/weights.hpp"

namespace machstem {

/// The subschemes of Eq. 2.30 and 2.31. Their rows have diagonal excess `outer` (d1) on the
/// one-sided stencils and `inner` (d0) on the centred one.
template <class Real>
struct Subschemes {
  Real outer;
  Real inner;

  /// The lower, diagonal and upper entries of the row.
  template <class T>
  [[nodiscard]] Triple<T> row(const Triple<T>& w) const {
    const T shared = 0.25 * (1.0 - inner) * w[1];
    const T lower = fma(T(0.5 * (1.0 - outer)), w[0], shared);
    const T upper = fma(T(0.5 * (1.0 - outer)), w[2], shared);
    return {lower, sum(w) - (lower + upper), upper};
  }

  /// Each subscheme's row, applied to the averages.
  template <class T>
  [[nodiscard]] Triple<T> left_sides(T centre, const Differences<T>& d) const {
    return {fma(T(-0.5 * (1.0 - outer)), d.left, centre),
            fma(T(0.25 * (1.0 - inner)), d.right - d.left, centre),
            fma(T(0.5 * (1.0 - outer)), d.right, centre)};
  }

  /// Each subscheme's right side.
  template <class T>
  [[nodiscard]] Triple<T> moments(const Differences<T>& d) const {
    const Triple<T> delta2 = d.second_differences();
    return {fma(T(0.125 * outer), delta2[0], 0.25 * d.left), 0.125 * (d.left + d.right),
            fma(T(-0.125 * outer), delta2[2], 0.25 * d.right)};
  }
  template <class T>
  static Triple<T> corrections(const Differences<T>& d) {
    const Triple<T> delta2 = d.second_differences();
    return {(-1.0 / 24) * delta2[0], (-1.0 / 24) * delta2[1], (-1.0 / 24) * delta2[2]};
  }
};

/// With the weights that combine them on smooth data.
struct CentralStencils : Subschemes<double> {
  Triple<double> ideal;

  static constexpr double default_excess = 1.3;

  /// Fifth order for the moment; Eq. 2.29.
  static constexpr CentralStencils with_excess(double outer, double inner) {
    const double centre = (outer + 0.25) / (outer + inner);
    return {{outer, inner}, {(1 - centre) / 2, centre, (1 - centre) / 2}};
  }
  /// Sixth order for the midpoint with the same weights; Eq. 2.28.
  static constexpr CentralStencils compact(double d1 = default_excess) {
    return with_excess(d1, (5 + 8 * d1) / (17 + 20 * d1));
  }
  /// Identity rows; Eq. 2.46 to 2.48.
  static constexpr CentralStencils explicit_closure() { return with_excess(1, 1); }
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

/// The fifth-order rows for the moment, with one free parameter a:
///   a m[i-1] + (1 - 2a) m[i] + a m[i+1]
///     = (11/64 - a/4) (u[i+1] - u[i-1]) + (a/8 - 3/128) (u[i+2] - u[i-2]).
/// a = 0 is explicit, and Eq. 2.30 has a = 0.145. The scheme dissipates in proportion to 5/24 - a.
template <class T>
struct MomentRow {
  explicit MomentRow(T a)
      : near(fma(T(-1.0 / 8), a, T(11.0 / 64 - 3.0 / 128))),
        far(fma(T(1.0 / 8), a, T(-3.0 / 128))) {}

  [[nodiscard]] T rhs(const Differences<T>& d) const {
    return fma(near, d.left + d.right, far * (d.far_left + d.far_right));
  }

  T near, far;
};

/// The a of a cell whose CFL number is nu: a fit just inside the linear stability limit, so that
/// slow waves are dissipated least.
template <class T>
T off_diagonal_for(T nu) {
  return max(min(fma(T(-1.6), square(square(nu)), T(0.2053)), T(0.2)), T(0.145));
}

/// c = -29/480 d1 + 3/640 d2, with dk = u[i+k] - 2 u[i] + u[i-k]; sixth order.
template <class T>
T midpoint_correction(const Differences<T>& d) {
  return fma(T(-29.0 / 480 + 3.0 / 640), d.right - d.left,
             (3.0 / 640) * (d.far_right - d.far_left));
}

/// What each pair of directions adds to c, per unit of delta_x^2 delta_y^2 u.
inline constexpr double midpoint_cross_weight = 1.0 / (24 * 24);

/// delta_x^2 delta_y^2 u, from the sums over the four corner and the four side neighbours.
template <class T>
T cross_difference(T centre, T sides, T corners) {
  return fma(T(-2.0), sides, corners) + 4.0 * centre;
}

/// The moment in x and y, to fourth order. With D(k, l) the mixed difference
/// u[k, l] - u[-k, l] - u[k, -l] + u[-k, -l], the arguments are D(1, 1) and D(2, 1) + D(1, 2).
template <class T>
T mixed_moment(T near, T far) {
  return fma(T(7.0 / 256), near, (-3.0 / 1024) * far);
}

/// The moment in x, y and z, per unit of D(1, 1, 1). Its error is beyond the scheme's order.
inline constexpr double triple_moment_weight = 1.0 / (8 * 8 * 8);

/// Whether the largest smoothness indicator is over `ratio` times the smallest.
template <class T>
auto is_troubled(const Differences<T>& d, T epsilon, T ratio) {
  const Triple<T> beta = indicators(d, epsilon).beta;
  return max(max(beta[0], beta[2]), beta[1]) > ratio * min(min(beta[0], beta[2]), beta[1]);
}

inline constexpr Triple<double> derivative_weights{1.0 / 6, 2.0 / 3, 1.0 / 6};

/// dx times the derivative of point values, to fourth order; Eq. 2.45.
template <Weights W, class T>
T weno_derivative(const Differences<T>& d, T epsilon) {
  const Triple<T> alpha = alphas<W>(indicators(d, epsilon), derivative_weights);
  return blend(alpha, d.first_derivatives()) / sum(alpha);
}

/// The same to sixth order, from the differences f[i+k] - f[i-k] for k = 1, 2, 3.
template <class T>
T seven_point_derivative(T one, T two, T three) {
  return fma(T(45.0 / 60), one, fma(T(-9.0 / 60), two, (1.0 / 60) * three));
}

/// The quadrature of Eq. 2.62 along a face is the mean of two neighbouring values of the filter
/// (11, -104, 906, -104, 11) / 720. This is what the filter adds to f[i], from the sums
/// f[i+k] + f[i-k] for k = 1, 2.
template <class T>
T face_filter(T centre, T one, T two) {
  const T twice = centre + centre;
  return fma(T(-104.0 / 720), one - twice, (11.0 / 720) * (two - twice));
}

/// What each pair of directions adds to that, per unit of delta_x^2 delta_y^2 f.
inline constexpr double filter_cross_weight = 1.0 / (12 * 12);

/// The classical Runge-Kutta method: its nodes c and weights b, and the weights that give the
/// solution at half a step by its natural continuous extension (Zennaro 1986).
inline constexpr std::array<double, 4> rk4_nodes{0, 0.5, 0.5, 1};
inline constexpr std::array<double, 4> rk4_weights{1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
inline constexpr std::array<double, 4> rk4_half_weights{5.0 / 24, 1.0 / 6, 1.0 / 6, -1.0 / 24};

}  // namespace machstem
