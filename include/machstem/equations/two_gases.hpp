// Two ideal gases of one pressure and velocity (Allaire, Clerc and Kokh 2002), point by point.
#pragma once

#include <limits>

#include "machstem/equations/euler.hpp"
#include "machstem/equations/mixture.hpp"

namespace machstem {

/// The state of `Euler` is followed by the volumes a_1 and a_2 of the gases, and by the second
/// one's mass: rho Y, or in a primitive state Y.
///
/// The volume fraction obeys alpha_t + v . grad alpha = 0, which is no conservation law. But if
/// a_t + div(a v) = 0 for each gas, then alpha = a_2 / k with k = a_1 + a_2 obeys it. So any
/// conservative scheme will do, and k is reset to 1 between steps.
///
/// With Gamma = 1 / (gamma - 1) linear in alpha, the states of one p and v lie on a plane. A scheme
/// keeps p and v uniform if its nonlinear choices keep to that plane.
template <int D>
struct TwoGases {
  using Local = Euler<D, Pack>;
  static constexpr int dimensions = D;
  static constexpr int density = Local::density;
  static constexpr int normal = Local::normal;
  static constexpr int energy = Local::energy;
  static constexpr int pressure = Local::pressure;
  static constexpr int a_1 = Local::size;
  static constexpr int a_2 = a_1 + 1;
  static constexpr int mass = a_1 + 2;
  static constexpr int size = a_1 + 3;

  template <class T>
  using State = std::array<T, size>;

  explicit TwoGases(const Mixture& mixture)
      : Gamma_1(mixture.gases[0].Gamma()), Gamma_2(mixture.gases[1].Gamma()) {}

  double Gamma_1, Gamma_2;

  /// k Gamma, or NaN if the volumes are so far out of range that they make no gas.
  [[nodiscard]] Pack k_Gamma(const State<Pack>& state) const {
    const Pack sum = Gamma_1 * state[a_1] + Gamma_2 * state[a_2];
    return select(min(sum, state[a_1] + state[a_2]) > Pack(0.0), sum,
                  Pack(std::numeric_limits<double>::quiet_NaN()));
  }

  /// The one gas that a conserved or a primitive state behaves as.
  [[nodiscard]] Local in(const State<Pack>& state) const {
    const Pack k = state[a_1] + state[a_2];
    return {1.0 + k / k_Gamma(state), k_Gamma(state) / k};
  }

  [[nodiscard]] Pack rho_squared_e(const State<Pack>& u) const {
    return select(k_Gamma(u) > Pack(0.0), Local::rho_squared_e(u), Pack(0.0));
  }

  /// Y is a true quotient, so that it is 1 in the pure gas.
  [[nodiscard]] State<Pack> primitive(const State<Pack>& u, Pack inverse_rho) const {
    State<Pack> w = in(u).primitive(u, inverse_rho);
    w[mass] = u[mass] / u[density];
    return w;
  }
  [[nodiscard]] State<Pack> primitive(const State<Pack>& u) const {
    const Pack shared = 1.0 / (u[density] * k_Gamma(u));  // one division serves rho and gamma
    State<Pack> w = Local(fma(u[a_1] + u[a_2], u[density] * shared, Pack(1.0)))
                        .primitive(u, k_Gamma(u) * shared);
    w[mass] = u[mass] / u[density];
    return w;
  }

  [[nodiscard]] State<Pack> conserved(const State<Pack>& w) const {
    State<Pack> u = in(w).conserved(w);
    u[mass] = w[density] * w[mass];
    return u;
  }

  static State<Pack> flux(const State<Pack>& u, const State<Pack>& w, int n = normal) {
    return Local::flux(u, w, n);
  }

  /// A primitive state without the overshoots of its fractions.
  static State<Pack> clipped(State<Pack> w) {
    const Pack k = w[a_1] + w[a_2];
    for (const int c : {a_1, a_2}) w[c] = min(max(w[c], Pack(0.0)), k);
    w[mass] = min(max(w[mass], Pack(0.0)), Pack(1.0));
    return w;
  }

  /// Those of `Euler`, for dE less p dGamma, and three more waves that move with the gas:
  ///
  ///     rho dk / k,   rho dalpha = rho (a_1 da_2 - a_2 da_1) / k^2,   rho dY = d(rho Y) - Y drho
  ///
  /// Sound compresses k too, but k is 1 at the start of a step, and is best left out of it.
  class Eigenvectors {
    using OneGas = typename Local::template State<Pack>;

   public:
    Eigenvectors(const TwoGases& gases, const State<Pack>& u)
        : Eigenvectors(gases, u, gases.primitive(u)) {}

    [[nodiscard]] State<Pack> to_characteristic(const State<Pack>& du) const {
      const Pack rho_dalpha = rho_over_k_ * (alpha_1_ * du[a_2] - alpha_2_ * du[a_1]);
      OneGas own = head(du);
      own[energy] = fma(-de_dalpha_, rho_dalpha, own[energy]);
      return joined(euler_.to_characteristic(own), rho_over_k_ * (du[a_1] + du[a_2]), rho_dalpha,
                    fma(-Y_, du[density], du[mass]));
    }

    [[nodiscard]] State<Pack> from_characteristic(const State<Pack>& waves) const {
      const Pack dk = waves[a_1] / rho_over_k_;
      const Pack k_dalpha = waves[a_2] / rho_over_k_;
      OneGas own = euler_.from_characteristic(head(waves));
      own[energy] = fma(de_dalpha_, waves[a_2], own[energy]);
      return joined(own, fma(alpha_1_, dk, -k_dalpha), fma(alpha_2_, dk, k_dalpha),
                    fma(Y_, own[density], waves[mass]));
    }

   private:
    Eigenvectors(const TwoGases& gases, const State<Pack>& u, const State<Pack>& w)
        : euler_(gases.in(u), head(w), gases.in(u).sound_speed(w)),
          alpha_1_(u[a_1] / (u[a_1] + u[a_2])),
          alpha_2_(u[a_2] / (u[a_1] + u[a_2])),
          rho_over_k_(u[density] / (u[a_1] + u[a_2])),
          de_dalpha_((gases.Gamma_2 - gases.Gamma_1) * w[pressure] * (1.0 / u[density])),
          Y_(w[mass]) {}

    static OneGas head(const State<Pack>& state) {
      OneGas part;
      for (int c = 0; c < Local::size; ++c) part[c] = state[c];
      return part;
    }
    static State<Pack> joined(const OneGas& part, Pack first, Pack second, Pack third) {
      State<Pack> state;
      for (int c = 0; c < Local::size; ++c) state[c] = part[c];
      state[a_1] = first;
      state[a_2] = second;
      state[mass] = third;
      return state;
    }

    typename Local::template Eigenvectors<Pack> euler_;
    Pack alpha_1_, alpha_2_, rho_over_k_, de_dalpha_, Y_;
  };

  [[nodiscard]] Eigenvectors eigenvectors(const State<Pack>& u) const { return {*this, u}; }
};

template <class Gas>
inline constexpr bool is_two_gases = Gas::size > Gas::dimensions + 2;

}  // namespace machstem
