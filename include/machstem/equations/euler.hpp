// The Euler equations of an ideal gas, point by point, for doubles and packs alike.
#pragma once

#include <array>

#include "machstem/core/pack.hpp"
#include "machstem/core/rows.hpp"

namespace machstem {

/// Conserved states are (rho, momentum, energy), primitive ones (rho, velocity, p). Functions of
/// one direction take it to be that of component 1; `Facing` loads states that way.
template <int D>
struct Euler {
  static constexpr int size = D + 2;
  static constexpr int last = D + 1;
  template <class T>
  using State = std::array<T, size>;

  explicit Euler(double ratio) : gamma(ratio), heat_factor(1 / (ratio - 1)) {}

  double gamma;
  double heat_factor;  ///< internal energy per unit pressure, 1 / (gamma - 1)

  /// The dot product of the vector parts.
  template <class T>
  static T dot(const State<T>& a, const State<T>& b) {
    T sum = a[1] * b[1];
    for (int c = 2; c <= D; ++c) sum += a[c] * b[c];
    return sum;
  }

  /// Density times internal energy: it has the sign of the pressure and needs no division.
  template <class T>
  static T thermal_product(const State<T>& u) {
    return fma(T(-0.5), dot(u, u), u[0] * u[last]);
  }

  template <class T>
  State<T> primitive(const State<T>& u, T volume) const {
    State<T> w = u;
    for (int c = 1; c <= D; ++c) w[c] = u[c] * volume;
    w[last] = (gamma - 1) * fma(T(-0.5), dot(u, w), u[last]);
    return w;
  }
  template <class T>
  State<T> primitive(const State<T>& u) const {
    return primitive(u, T(1.0) / u[0]);
  }

  template <class T>
  State<T> conserved(const State<T>& w) const {
    State<T> u = w;
    for (int c = 1; c <= D; ++c) u[c] = w[0] * w[c];
    u[last] = fma(T(0.5), dot(u, w), heat_factor * w[last]);
    return u;
  }

  template <class T>
  T sound_speed(const State<T>& w) const {
    return sqrt(gamma * w[last] / w[0]);
  }

  /// From both forms of the same state.
  template <class T>
  static State<T> flux(const State<T>& u, const State<T>& w, int normal = 1) {
    State<T> f;
    f[0] = u[normal];
    for (int c = 1; c <= D; ++c) {
      f[c] = c == normal ? fma(u[c], w[normal], w[last]) : u[c] * w[normal];
    }
    f[last] = (u[last] + w[last]) * w[normal];
    return f;
  }

  /// The eigenvectors of the flux Jacobian at one state. The waves are ordered u - c, entropy,
  /// shear, u + c, and their strengths have the units of density.
  template <class T>
  class Waves {
   public:
    /// Only the velocity is read from `w`.
    Waves(const Euler& gas, const State<T>& w, T sound)
        : w_(w),
          sound_(sound),
          slowness_(T(1.0) / sound),
          kinetic_(0.5 * dot(w, w)),
          heat_(gas.heat_factor * square(sound)),
          inverse_heat_((gas.gamma - 1) * square(slowness_)) {}

    /// The strengths of the waves in a change of the conserved variables.
    [[nodiscard]] State<T> split(const State<T>& change) const {
      const T acoustic = inverse_heat_ * (fma(kinetic_, change[0], change[last]) - dot(w_, change));
      State<T> strengths;
      for (int c = 1; c <= D; ++c) strengths[c] = slowness_ * fma(-w_[c], change[0], change[c]);
      strengths[0] = 0.5 * (acoustic - strengths[1]);
      strengths[last] = 0.5 * (acoustic + strengths[1]);
      strengths[1] = change[0] - acoustic;
      return strengths;
    }

    [[nodiscard]] State<T> join(const State<T>& strengths) const {
      const T acoustic = strengths[0] + strengths[last];
      State<T> change;
      change[0] = strengths[1] + acoustic;
      change[1] = fma(w_[1], change[0], sound_ * (strengths[last] - strengths[0]));
      for (int c = 2; c <= D; ++c) change[c] = fma(w_[c], change[0], sound_ * strengths[c]);
      change[last] = fma(heat_, acoustic, fma(-kinetic_, change[0], dot(w_, change)));
      return change;
    }

   private:
    State<T> w_;
    T sound_, slowness_, kinetic_, heat_, inverse_heat_;
  };
};

/// Rows of Euler states with the velocity along `direction` swapped into component 1.
template <int D, class Number>
class Facing {
 public:
  using State = typename Euler<D>::template State<Pack>;

  explicit Facing(RowsOf<Number> rows, int direction = 0) {
    for (int c = 0; c < Euler<D>::size; ++c) {
      rows_[c] = rows[c == 1 ? 1 + direction : (c == 1 + direction ? 1 : c)];
    }
  }

  [[nodiscard]] State get(int i) const {
    State state;
    for (int c = 0; c < Euler<D>::size; ++c) state[c] = load(rows_[c] + i);
    return state;
  }
  void put(int i, const State& state) const {
    for (int c = 0; c < Euler<D>::size; ++c) store(rows_[c] + i, state[c]);
  }

 private:
  std::array<Number*, Euler<D>::size> rows_{};
};

template <int D, class Number>
Facing<D, Number> facing(RowsOf<Number> rows, int direction = 0) {
  return Facing<D, Number>(rows, direction);
}

}  // namespace machstem
