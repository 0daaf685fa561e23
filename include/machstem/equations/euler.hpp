// The Euler equations of an ideal gas, point by point, for doubles and packs alike.
#pragma once

#include <array>
#include <limits>

#include "machstem/core/pack.hpp"
#include "machstem/core/rows.hpp"

namespace machstem {

/// Conserved states are u = (rho, rho v, E), and primitive ones w = (rho, v, p). Functions of one
/// direction take it to be that of component `normal`; `RotatedRows` loads states that way.
///
/// A state may have further components, which are densities that move with the gas. `Number` is
/// `Pack` where gamma differs from cell to cell.
template <int D, class Number = double>
struct Euler {
  static constexpr int dimensions = D;
  static constexpr int size = D + 2;
  static constexpr int density = 0;
  static constexpr int normal = 1;      ///< the first of D momenta or velocities
  static constexpr int tangential = 2;  ///< the others are tangential, ..., D
  static constexpr int energy = D + 1;
  static constexpr int pressure = D + 1;
  /// Characteristic variables, by their speeds: u - c; u for entropy, then shear; u + c.
  static constexpr int left_acoustic = 0;
  static constexpr int entropy = 1;
  static constexpr int right_acoustic = D + 1;

  template <class T>
  using State = std::array<T, size>;

  explicit Euler(Number ratio) : Euler(ratio, 1.0 / (ratio - 1)) {}
  Euler(Number ratio, Number inverse) : gamma(ratio), inverse_gamma_minus_1(inverse) {}

  Number gamma;
  Number inverse_gamma_minus_1;

  /// The gas that a state is made of. One gas is always itself; see `TwoGases`.
  template <class AnyState>
  [[nodiscard]] const Euler& in(const AnyState& /*state*/) const {
    return *this;
  }

  /// The dot product of the vector parts.
  template <class T, std::size_t N>
  static T dot(const std::array<T, N>& a, const std::array<T, N>& b) {
    T sum = a[normal] * b[normal];
    for (int k = tangential; k <= D; ++k) sum += a[k] * b[k];
    return sum;
  }

  /// rho^2 e = rho E - |rho v|^2 / 2, which has the sign of the pressure and needs no division.
  template <class T, std::size_t N>
  static T rho_squared_e(const std::array<T, N>& u) {
    return fma(T(-0.5), dot(u, u), u[density] * u[energy]);
  }

  /// p = (gamma - 1) (E - rho |v|^2 / 2).
  template <class T, std::size_t N>
  std::array<T, N> primitive(const std::array<T, N>& u, T inverse_rho) const {
    std::array<T, N> w = u;
    for (int k = normal; k <= D; ++k) w[k] = u[k] * inverse_rho;
    w[pressure] = (gamma - 1) * fma(T(-0.5), dot(u, w), u[energy]);
    return w;
  }
  template <class T, std::size_t N>
  std::array<T, N> primitive(const std::array<T, N>& u) const {
    return primitive(u, T(1.0) / u[density]);
  }

  template <class T, std::size_t N>
  std::array<T, N> conserved(const std::array<T, N>& w) const {
    std::array<T, N> u = w;
    for (int k = normal; k <= D; ++k) u[k] = w[density] * w[k];
    u[energy] = fma(T(0.5), dot(u, w), inverse_gamma_minus_1 * w[pressure]);
    return u;
  }

  /// c = sqrt(gamma p / rho).
  template <class T, std::size_t N>
  T sound_speed(const std::array<T, N>& w) const {
    return sqrt(gamma * w[pressure] / w[density]);
  }

  /// F = (rho v_n, rho v v_n + p n, (E + p) v_n), from both forms of the same state. `n` is the
  /// component of the velocity along the flux.
  template <class T, std::size_t N>
  static std::array<T, N> flux(const std::array<T, N>& u, const std::array<T, N>& w,
                               int n = normal) {
    std::array<T, N> f;
    f[density] = u[n];
    for (int k = normal; k <= D; ++k) f[k] = k == n ? fma(u[k], w[n], w[pressure]) : u[k] * w[n];
    f[energy] = (u[energy] + w[pressure]) * w[n];
    for (std::size_t k = size; k < N; ++k) f[k] = u[k] * w[n];
    return f;
  }

  /// The eigenvectors of the flux Jacobian at one state (Roe 1981). They are scaled so that the
  /// wave strengths alpha have the units of density:
  ///
  ///     alpha(u -+ c) = (dp / c^2 -+ rho du / c) / 2
  ///     alpha(entropy) = drho - dp / c^2
  ///     alpha(shear) = rho dv / c
  template <class T>
  class Eigenvectors {
   public:
    /// Only the velocity is read from `w`.
    Eigenvectors(const Euler& gas, const State<T>& w, T c)
        : v_(w),
          c_(c),
          inverse_c_(T(1.0) / c),
          kinetic_(0.5 * dot(w, w)),
          enthalpy_(gas.inverse_gamma_minus_1 * square(c)),
          inverse_enthalpy_((gas.gamma - 1) * square(inverse_c_)) {}

    /// alpha = L du.
    [[nodiscard]] State<T> to_characteristic(const State<T>& du) const {
      const T dp_over_c2 =
          inverse_enthalpy_ * (fma(kinetic_, du[density], du[energy]) - dot(v_, du));
      State<T> alpha;
      for (int k = normal; k <= D; ++k) alpha[k] = inverse_c_ * fma(-v_[k], du[density], du[k]);
      const T rho_du_over_c = alpha[normal];
      alpha[left_acoustic] = 0.5 * (dp_over_c2 - rho_du_over_c);
      alpha[right_acoustic] = 0.5 * (dp_over_c2 + rho_du_over_c);
      alpha[entropy] = du[density] - dp_over_c2;
      return alpha;
    }

    /// du = R alpha.
    [[nodiscard]] State<T> from_characteristic(const State<T>& alpha) const {
      const T dp_over_c2 = alpha[left_acoustic] + alpha[right_acoustic];
      const T drho = alpha[entropy] + dp_over_c2;
      State<T> du;
      du[density] = drho;
      du[normal] = fma(v_[normal], drho, c_ * (alpha[right_acoustic] - alpha[left_acoustic]));
      for (int k = tangential; k <= D; ++k) du[k] = fma(v_[k], drho, c_ * alpha[k]);
      du[energy] = fma(enthalpy_, dp_over_c2, fma(-kinetic_, drho, dot(v_, du)));
      return du;
    }

   private:
    State<T> v_;
    T c_, inverse_c_;
    T kinetic_;                      ///< |v|^2 / 2
    T enthalpy_, inverse_enthalpy_;  ///< h = c^2 / (gamma - 1)
  };

  /// At a conserved state.
  template <class T>
  [[nodiscard]] Eigenvectors<T> eigenvectors(const State<T>& u) const {
    const T inverse_rho = T(1.0) / u[density];
    const State<T> w = primitive(u, inverse_rho);
    return {*this, w, sqrt(gamma * w[pressure] * inverse_rho)};
  }
};

/// Whether a conserved state is finite, with a positive density and pressure.
template <class Gas, class State>
Mask is_admissible_gas(const Gas& gas, const State& u) {
  const Pack rho2_e = gas.rho_squared_e(u);
  return u[Gas::density] > Pack(0.0) && rho2_e > Pack(0.0) &&
         rho2_e < Pack(std::numeric_limits<double>::infinity());
}

/// Rows of states of a `Gas`, with the velocity along `direction` swapped into component `normal`.
template <class Gas, class Number>
class RotatedRows {
 public:
  using State = typename Gas::template State<Pack>;

  explicit RotatedRows(RowsOf<Number> rows, int direction = 0) {
    constexpr int normal = Gas::normal;
    for (int k = 0; k < Gas::size; ++k) {
      rows_[k] = rows[k == normal ? normal + direction : (k == normal + direction ? normal : k)];
    }
  }

  [[nodiscard]] State get(std::ptrdiff_t i) const {
    State state;
    for (int k = 0; k < Gas::size; ++k) state[k] = load(rows_[k] + i);
    return state;
  }
  void put(int i, const State& state) const {
    for (int k = 0; k < Gas::size; ++k) store(rows_[k] + i, state[k]);
  }

 private:
  std::array<Number*, Gas::size> rows_{};
};

template <class Gas, class Number>
RotatedRows<Gas, Number> rotated(RowsOf<Number> rows, int direction = 0) {
  return RotatedRows<Gas, Number>(rows, direction);
}

}  // namespace machstem
