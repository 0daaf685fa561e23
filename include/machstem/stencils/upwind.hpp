// Reconstructions of the values on a cell's two faces, as offsets from the cell's own value.
#pragma once

#include <type_traits>

#include "machstem/stencils/weights.hpp"

namespace machstem {

template <class T>
struct FaceOffsets {
  T lower, upper;
};

template <class T, std::size_t K>
std::array<T, K> reversed(const std::array<T, K>& values) {
  std::array<T, K> result;
  for (std::size_t k = 0; k < K; ++k) result[k] = values[K - 1 - k];
  return result;
}

struct FirstOrder {
  template <class T>
  FaceOffsets<T> operator()(const Differences<T>& /*d*/, T /*epsilon*/) const {
    return {T(0.0), T(0.0)};
  }
};

/// upper = ((1 - kappa) (v[j] - v[j-1]) + (1 + kappa) (v[j+1] - v[j])) / 4, then limited (van Leer
/// 1979). Unlimited, kappa = -1 is fully upwind, 0 Fromm's, 1/3 third order, 1 centred.
template <class Limiter>
struct Muscl {
  double kappa = 0;

  template <class T>
  FaceOffsets<T> operator()(const Differences<T>& d, T /*epsilon*/) const {
    if constexpr (std::is_invocable_v<Limiter, T, T>) {
      const T half = 0.5 * Limiter{}(d.left, d.right);
      return {-half, half};
    } else {
      const auto slope = [&](T behind, T ahead) {
        return Limiter{}(behind, ahead,
                         fma(T(0.5 * (1 + kappa)), ahead, 0.5 * (1 - kappa) * behind));
      };
      return {-0.5 * slope(d.right, d.left), 0.5 * slope(d.left, d.right)};
    }
  }
};

/// Six times the upper offset of the parabola on each three-cell stencil.
template <class T>
Triple<T> parabola_offsets(const Differences<T>& d) {
  return {fma(T(5.0), d.left, -2.0 * d.far_left), fma(T(2.0), d.right, d.left),
          fma(T(4.0), d.right, -d.far_right)};
}

/// Minus six times the lower offsets, in mirror order.
template <class T>
Triple<T> mirrored_parabola_offsets(const Differences<T>& d) {
  return parabola_offsets<T>({d.far_right, d.right, d.left, d.far_left});
}

/// ENO (Harten, Engquist, Osher and Chakravarthy 1987) grows its stencil toward the smaller divided
/// difference. Ties go to the centre, which keeps mirror images alike. The margin keeps round-off
/// from breaking the tie at a symmetric extremum, where the two slopes have opposite signs.
template <class T>
auto eno_prefers(T difference, T other) {
  return abs(difference) < (1 - 1e-8) * abs(other);
}

struct Eno2 {
  template <class T>
  FaceOffsets<T> operator()(const Differences<T>& d, T /*epsilon*/) const {
    const T slope = select(eno_prefers(d.left, d.right), d.left,
                           select(eno_prefers(d.right, d.left), d.right, 0.5 * (d.left + d.right)));
    return {-0.5 * slope, 0.5 * slope};
  }
};

struct Eno3 {
  template <class T>
  FaceOffsets<T> operator()(const Differences<T>& d, T /*epsilon*/) const {
    const Triple<T> d2 = d.second_differences();
    const auto left = eno_prefers(d.left, d.right) && eno_prefers(d2[0], d2[1]);
    const auto right = eno_prefers(d.right, d.left) && eno_prefers(d2[2], d2[1]);
    const auto pick = [&](const Triple<T>& from) {
      return select(left, from[0], select(right, from[2], from[1]));
    };
    return {(-1.0 / 6) * pick(reversed(mirrored_parabola_offsets(d))),
            (1.0 / 6) * pick(parabola_offsets(d))};
  }
};

/// upper = (omega_0 (v[j] - v[j-1]) + omega_1 (v[j+1] - v[j])) / 2, with ideal weights (1/3, 2/3)
/// and the squares of those differences as beta (Liu, Osher and Chan 1994). The `yc` weights look
/// at five cells, which tells a smooth extremum from a jump and so keeps third order there.
template <Weights W>
struct Weno3 {
  template <class T>
  FaceOffsets<T> operator()(const Differences<T>& d, T epsilon) const {
    const std::array<T, 2> beta{fma(d.left, d.left, epsilon), fma(d.right, d.right, epsilon)};
    const auto factor = weight_factors<W>(
        Indicators<T, 2>{beta, abs(beta[0] - beta[1]), indicators(d, epsilon).tau_yc});
    const auto slope = [](const std::array<T, 2>& factors, T behind, T ahead) {
      const auto alpha = weighted<W>(factors, {1.0 / 3, 2.0 / 3});
      return fma(alpha[0], behind, alpha[1] * ahead) / sum(alpha);
    };
    return {-0.5 * slope(reversed(factor), d.right, d.left), 0.5 * slope(factor, d.left, d.right)};
  }
};

/// upper = the sum of omega_k q_k over the three parabolas, with omega = alpha / sum(alpha) and
/// ideal weights (1, 6, 3) / 10 (Jiang and Shu 1996). It is formed as the centred parabola's q_1
/// and the outer ones' departures from it, which are third differences.
template <Weights W>
struct Weno5 {
  template <class T>
  FaceOffsets<T> operator()(const Differences<T>& d, T epsilon) const {
    return offsets(d, weight_factors<W>(indicators(d, epsilon)));
  }

  template <class T>
  static FaceOffsets<T> offsets(const Differences<T>& d, const Triple<T>& factor) {
    const Triple<T> d2 = d.second_differences();
    const std::array d3{d2[0] - d2[1], d2[1] - d2[2]};
    const auto offset = [](const Triple<T>& factors, T behind, T ahead,
                           const std::array<T, 2>& outer) {
      const Triple<T> alpha = weighted<W>(factors, {0.1, 0.6, 0.3});
      return fma(T(2.0), ahead, behind) +
             fma(alpha[0] + alpha[0], outer[0], alpha[2] * outer[1]) / sum(alpha);
    };
    return {(-1.0 / 6) * offset(reversed(factor), d.right, d.left, reversed(d3)),
            (1.0 / 6) * offset(factor, d.left, d.right, d3)};
  }
};

/// upwind * x[j-1] + diagonal * x[j] + downwind * x[j+1] = rhs, for the upper faces' offsets x.
template <class T>
struct CompactRow {
  T upwind, diagonal, downwind, rhs;

  /// Times the power of two that brings the diagonal into [1, 2).
  [[nodiscard]] CompactRow equilibrated() const {
    const T scale = inverse_power_of_two(diagonal + diagonal);
    return {scale * upwind, scale * diagonal, scale * downwind, scale * rhs};
  }
};

/// CRWENO5 (Ghosh and Baeder 2012) adds three third-order compact formulas for the values f on the
/// upper faces, with ideal weights (2, 5, 3) / 10:
///
///     (2 f[j-1] + f[j]) / 3 = (v[j-1] + 5 v[j]) / 6
///     (f[j-1] + 2 f[j]) / 3 = (5 v[j] + v[j+1]) / 6
///     (2 f[j] + f[j+1]) / 3 = (v[j] + 5 v[j+1]) / 6
///
/// Here x = f - v, and `left` and `right` are the differences of v. The weights scale the whole
/// row, so they are not normalised.
template <Weights W, class T>
CompactRow<T> crweno_row(T left, T right, const Triple<T>& factor) {
  const Triple<T> omega = weighted<W>(factor, {0.2, 0.5, 0.3});
  const T ahead = omega[1] + omega[2];
  const T on_left = fma(T(1.5), omega[0], omega[1]);
  const T on_right = fma(T(0.5), ahead, omega[2]);
  return {.upwind = omega[0] + (omega[0] + omega[1]),
          .diagonal = omega[0] + (ahead + ahead),
          .downwind = omega[2],
          .rhs = fma(on_left, left, on_right * right)};
}

}  // namespace machstem
