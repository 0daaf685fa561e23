// The tensor products of the central stencils, with multidimensional smoothness indicators
// (Cooley 2018, section 2.4).
#pragma once

#include "machstem/stencils/central.hpp"

namespace machstem {

constexpr std::size_t power(std::size_t base, int exponent) {
  return exponent == 0 ? 1 : base * power(base, exponent - 1);
}

/// Digit d of an index that runs over a box of `base` entries per direction, x fastest.
constexpr int digit(std::size_t index, std::size_t base, int d) {
  return static_cast<int>(index / power(base, d) % base);
}

/// A box of five values along each of D directions, x fastest.
template <int D, class T>
using FiveEachWay = std::array<T, power(5, D)>;

/// Replaces each line of five values along the last direction by the K numbers that
/// `line(centre, differences)` makes of it.
template <int D, std::size_t K, class T, class Line>
[[gnu::always_inline]] inline std::array<FiveEachWay<D - 1, T>, K> along_last_direction(
    const FiveEachWay<D, T>& values, Line line) {
  constexpr std::size_t lines = power(5, D - 1);
  std::array<FiveEachWay<D - 1, T>, K> results;
  for (std::size_t l = 0; l < lines; ++l) {
    const auto at = [&](std::size_t k) { return values[l + k * lines]; };
    const std::array<T, K> made =
        line(at(2), Differences<T>::of(at(0), at(1), at(2), at(3), at(4)));
    for (std::size_t k = 0; k < K; ++k) results[k][l] = made[k];
  }
  return results;
}

/// Of a product of Legendre polynomials, one per direction: the integral of its square, and the sum
/// of those of its derivatives.
struct LegendreNorms {
  double value = 1, derivatives = 0;

  [[nodiscard]] constexpr LegendreNorms times(int degree) const {
    const double norm = Triple<double>{1, 1.0 / 12, 1.0 / 720}[degree];
    return {value * norm, derivatives * norm + value * Triple<double>{0, 1, 13.0 / 12}[degree]};
  }
};

/// Eq. 2.66 in closed form. A stencil's polynomial is a sum of products of Legendre polynomials,
/// whose coefficients along each direction are the mean, the slope and the curvature. They are
/// orthogonal, so beta is a weighted sum of their squares, and is summed direction by direction.
template <int D, class T>
std::array<T, power(3, D)> tensor_betas(const FiveEachWay<D, T>& u, LegendreNorms norms = {}) {
  const auto legendre = along_last_direction<D, 7, T>(u, [](T centre, const Differences<T>& d) {
    const Triple<T> slope = d.first_derivatives();
    const Triple<T> delta2 = d.second_differences();
    return std::array{centre, slope[0], slope[1], slope[2], delta2[0], delta2[1], delta2[2]};
  });
  constexpr std::size_t inner = power(3, D - 1);
  std::array<T, 3 * inner> beta;
  if constexpr (D == 1) {
    const auto scaled = [&](int k, int degree) {
      return norms.times(degree).derivatives * legendre[k][0];
    };
    const T mean = scaled(0, 0) * legendre[0][0];
    for (int s = 0; s < 3; ++s) {
      beta[s] = fma(scaled(4 + s, 2), legendre[4 + s][0],
                    fma(scaled(1 + s, 1), legendre[1 + s][0], mean));
    }
  } else {
    const auto mean = tensor_betas<D - 1, T>(legendre[0], norms.times(0));
    for (std::size_t s = 0; s < 3; ++s) {
      const auto slope = tensor_betas<D - 1, T>(legendre[1 + s], norms.times(1));
      const auto curvature = tensor_betas<D - 1, T>(legendre[4 + s], norms.times(2));
      for (std::size_t t = 0; t < inner; ++t)
        beta[s * inner + t] = (mean[t] + slope[t]) + curvature[t];
    }
  }
  return beta;
}

/// The weighted sums over the 3^D stencils of products of one-dimensional formulas. `formulas`
/// gives K of them for each of three stencils, and digit d of a sum's index says which acts along
/// d.
template <int D, std::size_t K, class T, class Formulas>
std::array<T, power(K, D)> tensor_sums(const FiveEachWay<D, T>& u, const T* weights,
                                       const Formulas& formulas) {
  const auto candidates = along_last_direction<D, 3 * K, T>(u, formulas);
  constexpr std::size_t inner = power(K, D - 1);
  std::array<T, K * inner> sums;
  for (std::size_t k = 0; k < K; ++k) {
    if constexpr (D == 1) {
      sums[k] = fma(weights[2], candidates[3 * k + 2][0],
                    fma(weights[1], candidates[3 * k + 1][0], weights[0] * candidates[3 * k][0]));
    } else {
      const auto of = [&](std::size_t s) {
        return tensor_sums<D - 1, K, T>(candidates[3 * k + s], weights + s * power(3, D - 1),
                                        formulas);
      };
      const Triple<std::array<T, inner>> parts{of(0), of(1), of(2)};
      for (std::size_t t = 0; t < inner; ++t)
        sums[k * inner + t] = (parts[0][t] + parts[2][t]) + parts[1][t];
    }
  }
  return sums;
}

template <int D, class T>
struct TensorStencils {
  static constexpr std::size_t count = power(3, D);
  using Neighbourhood = FiveEachWay<D, T>;
  using PerStencil = std::array<T, count>;

  static Indicators<T, count> indicators(const Neighbourhood& u, T epsilon) {
    Indicators<T, count> result{tensor_betas<D, T>(u), T(0.0), T(0.0)};
    for (T& beta : result.beta) beta += epsilon;
    for (std::size_t corner = 0; corner < power(2, D - 1); ++corner) {
      std::size_t s = 0;
      for (int d = 0; d < D; ++d) s += 2 * digit(corner, 2, d) * power(3, d);
      result.tau_z += abs(result.beta[s] - result.beta[count - 1 - s]) * (1.0 / power(2, D - 1));
    }
    for (int d = 0; d < D; ++d) {
      const auto at = [&](std::size_t k) {
        return u[u.size() / 2 + k * power(5, d) - 2 * power(5, d)];
      };
      result.tau_yc +=
          machstem::indicators(Differences<T>::of(at(0), at(1), at(2), at(3), at(4)), epsilon)
              .tau_yc;
    }
    return result;
  }

  /// Eq. 2.59.
  static std::array<double, count> ideal(const CentralStencils& stencils) {
    std::array<double, count> weights{};
    for (std::size_t s = 0; s < count; ++s) {
      weights[s] = 1;
      for (int d = 0; d < D; ++d) weights[s] *= stencils.ideal[digit(s, 3, d)];
    }
    return weights;
  }

  /// The row's entries for the 3^D cells around this one.
  static PerStencil row(const Subschemes<T>& stencils, PerStencil weights) {
    // Each round takes the first direction, and makes it the last.
    for (int d = 0; d < D; ++d) {
      const PerStencil w = weights;
      for (std::size_t l = 0; l < count / 3; ++l) {
        const Triple<T> entries = stencils.row(Triple<T>{w[3 * l], w[3 * l + 1], w[3 * l + 2]});
        for (std::size_t k = 0; k < 3; ++k) weights[l + k * (count / 3)] = entries[k];
      }
    }
    return weights;
  }

  /// The right side for the midpoint's correction, then those for each set's moment. A direction
  /// that is not halved sees the subscheme's left side, so that it is left as it is.
  static std::array<T, power(2, D)> right_sides(const Subschemes<T>& stencils,
                                                const Neighbourhood& u, const PerStencil& weights) {
    auto sides =
        tensor_sums<D, 2, T>(u, weights.data(), [stencils](T centre, const Differences<T>& d) {
          const Triple<T> whole = stencils.left_sides(centre, d);
          const Triple<T> halved = stencils.moments(d);
          return std::array{whole[0], whole[1], whole[2], halved[0], halved[1], halved[2]};
        });
    const auto midpoint =
        tensor_sums<D, 1, T>(u, weights.data(), [stencils](T centre, const Differences<T>& d) {
          Triple<T> values = stencils.left_sides(centre, d);
          for (int s = 0; s < 3; ++s) values[s] += CentralStencils::corrections(d)[s];
          return values;
        });
    sides[0] = midpoint[0] - sides[0];
    return sides;
  }
};

}  // namespace machstem
