// Smoothness indicators, and the nonlinear weights of WENO schemes.
#pragma once

#include <array>
#include <string_view>

#include "machstem/core/dispatch.hpp"
#include "machstem/core/pack.hpp"

namespace machstem {

/// One number for each of the left, centre and right three-cell stencils.
template <class T>
using Triple = std::array<T, 3>;

/// The four differences between five neighbouring values, from left to right. Formulas in them
/// leave a constant exactly as it is, and every sum is ordered so that mirror images round alike.
template <class T>
struct Differences {
  T far_left, left, right, far_right;

  static Differences of(T a, T b, T c, T d, T e) { return {b - a, c - b, d - c, e - d}; }
  [[nodiscard]] Triple<T> second_differences() const {
    return {left - far_left, right - left, far_right - right};
  }
  /// Of the parabola on each three-cell stencil, at the centre.
  [[nodiscard]] Triple<T> first_derivatives() const {
    const Triple<T> d2 = second_differences();
    return {fma(T(0.5), d2[0], left), 0.5 * (left + right), fma(T(-0.5), d2[2], right)};
  }
};

/// The differences around `centre` between values `step` apart.
inline Differences<Pack> pack_differences_at(const double* centre, std::ptrdiff_t step) {
  return Differences<Pack>::of(load(centre - 2 * step), load(centre - step), load(centre),
                               load(centre + step), load(centre + 2 * step));
}

/// Epsilon over the square of a variable's scale, unless the case gives epsilon itself.
inline constexpr double relative_epsilon = 1e-6;

/// The density that scales an upwind scheme's epsilon, from that and the energy of the cells in
/// reach. It fades at a contact, between a contrast of 2 and 2.5 beyond that of the energy. Linear
/// weights would lend the light gas the momentum of the heavy one, and round-off would grow.
template <int Reach>
Pack density_scale(auto density, auto energy) {
  const auto range_of = [](auto value) {
    std::array range{value(0), value(0)};
    for (int k = 1; k <= Reach; ++k)
      range = {min(min(value(-k), value(k)), range[0]), max(max(value(-k), value(k)), range[1])};
    return range;
  };
  const auto [lightest, densest] = range_of(density);
  if (!any(densest > 2.0 * lightest)) return density(0);
  const auto [least, most] = range_of(energy);
  const Pack fade = 5.0 - 2.0 * (densest * least) / (lightest * most);
  return select(fade < Pack(1.0), max(fade, Pack(1e-9)) * density(0), density(0));
}
/// With this floor the ratio of two indicators can still be squared.
inline constexpr double smallest_epsilon = 1e-100;

/// What the weights know of K candidate stencils.
template <class T, std::size_t K>
struct Indicators {
  std::array<T, K> beta;  ///< the smoothness indicators, with epsilon added
  T tau_z;                ///< the difference between the outermost indicators
  T tau_yc;               ///< the square of the highest difference on the whole stencil
};

/// From the beta of the function below.
template <class T>
Indicators<T, 3> indicators(const Differences<T>& d, const Triple<T>& beta) {
  const Triple<T> d2 = d.second_differences();
  return {beta, abs(beta[0] - beta[2]), square(fma(T(-2.0), d2[1], d2[0] + d2[2]))};
}

/// beta_k = 13/12 (p_k'')^2 + (p_k')^2, from the parabola p_k on each stencil, at the centre and in
/// units of the cell width (Jiang and Shu 1996).
template <class T>
Indicators<T, 3> indicators(const Differences<T>& d, T epsilon) {
  const Triple<T> d1 = d.first_derivatives();
  const Triple<T> d2 = d.second_differences();
  Triple<T> beta;
  for (int s = 0; s < 3; ++s)
    beta[s] = fma(T(13.0 / 12) * d2[s], d2[s], fma(d1[s], d1[s], epsilon));
  return indicators(d, beta);
}

enum class Weights { js, mapped, z, yc, teno, linear };

struct WeightsEntry {
  std::string_view name, summary;
  Weights kind;
};
inline constexpr std::array<WeightsEntry, 6> weights_registry{{
    {"js", "Jiang and Shu (1996)", Weights::js},
    {"mapped", "mapped toward the ideal ones; Henrick, Aslam and Powers (2005)", Weights::mapped},
    {"z", "WENO-Z with power 2; Borges, Carmona, Costa and Don (2008)", Weights::z},
    {"yc", "Yamaleev and Carpenter (2009)", Weights::yc},
    {"teno", "each stencil kept whole or dropped; Fu, Hu and Adams (2016)", Weights::teno},
    {"linear", "the ideal weights everywhere; for smooth flow only", Weights::linear},
}};

template <class Work>
decltype(auto) with_weights(Weights kind, Work&& work) {
  return with_constant<0, weights_registry.size() - 1>(
      static_cast<int>(kind), [&](auto index) -> decltype(auto) {
        return work(std::integral_constant<Weights, static_cast<Weights>(index())>{});
      });
}

/// Adds from the outside in, so that the reversed array has the same sum.
template <class T, std::size_t K>
T sum(const std::array<T, K>& terms) {
  if constexpr (K == 2) return terms[0] + terms[1];
  T total = terms[K / 2];
  for (std::size_t k = 0; k < K / 2; ++k) total += terms[k] + terms[K - 1 - k];
  return total;
}

template <class T, std::size_t K>
std::array<T, K> normalised(std::array<T, K> alpha) {
  const T scale = 1.0 / sum(alpha);
  for (T& each : alpha) each *= scale;
  return alpha;
}

/// A weight is alpha_k = d_k f_k, with d_k the ideal weight. The factor f_k is this over beta_k^2:
///
///     1 / beta_k^2            Jiang and Shu (1996)
///     1 + (tau / beta_k)^2    Borges et al. (2008); Yamaleev and Carpenter (2009), with their tau
template <Weights W, class T, std::size_t K>
T factor_numerator(const Indicators<T, K>& in, T scale, T beta_squared) {
  if constexpr (W == Weights::js || W == Weights::mapped) return T(1.0);
  const T tau = scale * (W == Weights::z ? in.tau_z : in.tau_yc);
  return fma(tau, tau, beta_squared);
}

/// The indicators are first scaled to order one, so data of any magnitude will do. Two or three
/// quotients are then put over their common denominator, which spares the divisions.
template <Weights W, class T, std::size_t K>
std::array<T, K> inverse_square_factors(const Indicators<T, K>& in) {
  const T scale = inverse_power_of_two(sum(in.beta));
  std::array<T, K> squares;
  std::array<T, K> factor;
  for (std::size_t k = 0; k < K; ++k) squares[k] = square(scale * in.beta[k]);
  for (std::size_t k = 0; k < K; ++k) {
    const T numerator = factor_numerator<W>(in, scale, squares[k]);
    if constexpr (K == 2) factor[k] = numerator * squares[1 - k];
    if constexpr (K == 3) factor[k] = numerator * (squares[(k + 1) % K] * squares[(k + 2) % K]);
    if constexpr (K > 3) factor[k] = numerator / squares[k];
  }
  return factor;
}

/// f_k = 0 if gamma_k = (1 + tau / beta_k)^6 is below C_T = 1e-4 of their sum, and else 1 (Fu, Hu
/// and Adams 2016).
template <class T, std::size_t K>
std::array<T, K> teno_factors(const Indicators<T, K>& in) {
  std::array<T, K> gamma;
  for (std::size_t k = 0; k < K; ++k) {
    const T base = min(1.0 + in.tau_z / in.beta[k], T(1e40));
    gamma[k] = square(base * square(base));
  }
  const T cutoff = 1e-4 * sum(gamma);
  std::array<T, K> factor;
  for (std::size_t k = 0; k < K; ++k) factor[k] = select(gamma[k] < cutoff, T(0.0), T(1.0));
  return factor;
}

/// The factor on each ideal weight, up to a common scale.
template <Weights W, class T, std::size_t K>
std::array<T, K> weight_factors(const Indicators<T, K>& in) {
  if constexpr (W == Weights::linear) {
    std::array<T, K> ones;
    ones.fill(T(1.0));
    return ones;
  } else if constexpr (W == Weights::teno) {
    return teno_factors(in);
  } else {
    return inverse_square_factors<W>(in);
  }
}

/// alpha_k = d_k f_k, not yet normalised. The mapped weights (Henrick, Aslam and Powers 2005) then
/// take each normalised omega to omega (d + d^2 - 3 d omega + omega^2) / (d^2 + omega (1 - 2 d)).
template <Weights W, class T, std::size_t K>
std::array<T, K> weighted(std::array<T, K> alpha, const std::array<double, K>& ideal) {
  for (std::size_t k = 0; k < K; ++k) alpha[k] *= ideal[k];
  if constexpr (W == Weights::mapped) {
    alpha = normalised(alpha);
    for (std::size_t k = 0; k < K; ++k) {
      const T omega = alpha[k];
      const double d = ideal[k];
      alpha[k] =
          omega * fma(omega, omega - 3 * d, T(d + d * d)) / fma(omega, T(1 - 2 * d), T(d * d));
    }
  }
  return alpha;
}

template <Weights W, class T, std::size_t K>
std::array<T, K> alphas(const Indicators<T, K>& in, const std::array<double, K>& ideal) {
  return weighted<W>(weight_factors<W>(in), ideal);
}

/// The sum of weights times values.
template <class T>
T blend(const Triple<T>& weights, const Triple<T>& values) {
  return fma(weights[1], values[1], weights[0] * values[0] + weights[2] * values[2]);
}

}  // namespace machstem
