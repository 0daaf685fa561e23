// Numerical fluxes of the Euler equations between two primitive states, across the normal
// component. The symbols are those of Toro, Riemann Solvers and Numerical Methods for Fluid
// Dynamics, but c is the speed of sound. Each flux is written so that the mirrored problem gives
// the mirrored flux to the last bit.
#pragma once

#include "machstem/equations/euler.hpp"
#include "machstem/riemann/exact.hpp"

namespace machstem {

template <int D>
using GasPack = typename Euler<D>::template State<Pack>;

/// Density, normal velocity and pressure of a primitive state.
template <class Equations, class T, std::size_t Size>
std::array<T, 3> rho_u_p(const std::array<T, Size>& w) {
  return {w[Equations::density], w[Equations::normal], w[Equations::pressure]};
}

/// Roe's average of two primitive states, with weights in the ratio sqrt(rho_L) : sqrt(rho_R).
template <int D, class T>
struct RoeAverage {
  using Equations = Euler<D>;
  using State = typename Equations::template State<T>;

  RoeAverage(const Equations& gas, const State& left, const State& right) : w(left) {
    const T scale = 1.0 / (sqrt(left[Equations::density]) + sqrt(right[Equations::density]));
    const T weight_L = sqrt(left[Equations::density]) * scale;
    const T weight_R = sqrt(right[Equations::density]) * scale;
    State dv = left;
    for (int k = Equations::normal; k <= D; ++k) {
      w[k] = weight_L * left[k] + weight_R * right[k];
      dv[k] = right[k] - left[k];
    }
    // c^2 = (gamma - 1) (H - |v|^2 / 2) of the averaged H and v, without the cancellation.
    const T mean_c2 =
        weight_L * square(gas.sound_speed(left)) + weight_R * square(gas.sound_speed(right));
    c = sqrt(mean_c2 +
             0.5 * (gas.local(left).gamma - 1) * (weight_L * weight_R) * Equations::dot(dv, dv));
  }

  State w;  ///< only its velocity is averaged
  T c;
};

/// A pack of Riemann problems. A flux that takes any `Composition` serves every gas.
template <int D, class Composition = OneMaterial<IdealGas>>
struct GasFace {
  using Equations = Euler<D, Composition>;
  using State = typename Equations::template State<Pack>;

  Equations gas;
  State left, right;  ///< primitive states
  double grid_speed;  ///< the largest wave speed on the whole grid

  struct StateAndFlux {
    State U, F;
  };
  /// The conserved state and the physical flux of a primitive state.
  [[nodiscard]] StateAndFlux state_and_flux(const State& w) const {
    const State U = gas.conserved(w);
    return {U, Equations::flux(U, w)};
  }

  /// S_L = min(u_L - c_L, u_R - c_R) and S_R = max(u_L + c_L, u_R + c_R) (Davis 1988).
  [[nodiscard]] std::array<Pack, 2> signal_speeds() const {
    const auto [rho_L, u_L, p_L] = rho_u_p<Equations>(left);
    const auto [rho_R, u_R, p_R] = rho_u_p<Equations>(right);
    const Pack inverse_product = 1.0 / (rho_L * rho_R);  // one division serves both sides
    const Pack c_L = sqrt(gas.bulk_modulus(left) * (inverse_product * rho_R));
    const Pack c_R = sqrt(gas.bulk_modulus(right) * (inverse_product * rho_L));
    return {min(u_L - c_L, u_R - c_R), max(u_L + c_L, u_R + c_R)};
  }

  /// F = (F_L + F_R) / 2 - Q (U_R - U_L) / 2, where `viscosity` applies the matrix Q.
  template <class Viscosity>
  [[nodiscard]] State viscous_form(Viscosity viscosity) const {
    const auto [U_L, F_L] = state_and_flux(left);
    const auto [U_R, F_R] = state_and_flux(right);
    State dU;
    for (int k = 0; k < Equations::size; ++k) dU[k] = U_R[k] - U_L[k];
    const State Q_dU = viscosity(dU);
    State F;
    for (int k = 0; k < Equations::size; ++k) F[k] = 0.5 * ((F_L[k] + F_R[k]) - Q_dU[k]);
    return F;
  }
  /// The same with Q = S I.
  [[nodiscard]] State with_scalar_viscosity(Pack S) const {
    return viscous_form([&](State dU) {
      for (Pack& each : dU) each *= S;
      return dU;
    });
  }

  /// F = (S_R (F_L - S_L U_L) - S_L (F_R - S_R U_R)) / (S_R - S_L), with the two `speeds` clipped
  /// to S_L <= 0 <= S_R (Harten, Lax and van Leer 1983).
  [[nodiscard]] State hll(const std::array<Pack, 2>& speeds) const {
    const Pack S_L = min(speeds[0], Pack(0.0));
    const Pack S_R = max(speeds[1], Pack(0.0));
    const Pack scale = 1.0 / (S_R - S_L);
    const Pack weight_L = S_R * scale;
    const Pack weight_R = -S_L * scale;
    const auto [U_L, F_L] = state_and_flux(left);
    const auto [U_R, F_R] = state_and_flux(right);
    State F;
    for (int k = 0; k < Equations::size; ++k) {
      F[k] = weight_L * fma(-S_L, U_L[k], F_L[k]) + weight_R * fma(-S_R, U_R[k], F_R[k]);
    }
    return F;
  }
};

/// Q = max(|S_L|, |S_R|) I (Rusanov 1961).
struct RusanovFlux {
  auto operator()(const auto& face) const {
    const auto [S_L, S_R] = face.signal_speeds();
    return face.with_scalar_viscosity(max(-S_L, S_R));
  }
};

/// Q = S I, with the largest wave speed on the grid.
struct LaxFriedrichsFlux {
  auto operator()(const auto& face) const {
    return face.with_scalar_viscosity(Pack(face.grid_speed));
  }
};

/// The HLL flux with Davis's signal speeds.
struct HllFlux {
  auto operator()(const auto& face) const { return face.hll(face.signal_speeds()); }
};

/// HLLC (Toro, Spruce and Speares 1994). With m_K = rho_K (S_K - u_K) on each side K,
///
///     S* = (p_R - p_L + m_L u_L - m_R u_R) / (m_L - m_R)
///     p* = the mean over both sides of p_K + m_K (S* - u_K)
///     F = (S* (S_K U_K - F_K) + S_K p* (0, n, S*)) / (S_K - S*), for K upwind of the contact.
struct HllcFlux {
  struct Star {
    Pack S, p;
    Pack S_K, ratio;  ///< S* / (S_K - S*)
  };

  template <class Face>
  static Star star(const Face& face, const std::array<Pack, 2>& speeds) {
    const auto [rho_L, u_L, p_L] = rho_u_p<typename Face::Equations>(face.left);
    const auto [rho_R, u_R, p_R] = rho_u_p<typename Face::Equations>(face.right);
    const auto [S_L, S_R] = speeds;
    const Pack m_L = rho_L * (S_L - u_L);
    const Pack m_R = rho_R * (S_R - u_R);
    const Pack S_star = ((p_R - p_L) + (m_L * u_L - m_R * u_R)) / (m_L - m_R);
    const Pack p_star = 0.5 * (fma(m_L, S_star - u_L, p_L) + fma(m_R, S_star - u_R, p_R));
    // In supersonic flow, S_K clipped at zero turns the star flux into F_K.
    const Pack S_K = select(S_star >= Pack(0.0), min(S_L, Pack(0.0)), max(S_R, Pack(0.0)));
    return {S_star, p_star, S_K, S_star / (S_K - S_star)};
  }

  template <class Face>
  static auto flux(const Face& face, const Star& star) {
    using Equations = typename Face::Equations;
    using State = typename Face::State;
    const Mask from_left = star.S >= Pack(0.0);
    State w_K;
    for (int k = 0; k < Equations::size; ++k)
      w_K[k] = select(from_left, face.left[k], face.right[k]);
    const auto [U_K, F_K] = face.state_and_flux(w_K);
    State F;
    for (int k = 0; k < Equations::size; ++k) F[k] = star.ratio * fma(star.S_K, U_K[k], -F_K[k]);
    const Pack pressure_term = fma(star.ratio, star.p, star.p);  // p* S_K / (S_K - S*)
    F[Equations::normal] += pressure_term;
    F[Equations::energy] = fma(pressure_term, star.S, F[Equations::energy]);
    return F;
  }

  auto operator()(const auto& face) const { return flux(face, star(face, face.signal_speeds())); }
};

/// |lambda|, or (lambda^2 + delta^2) / (2 delta) where that is below delta, so that a sonic
/// rarefaction cannot stand as a shock (Harten and Hyman 1983). Three times their delta also
/// smooths out the kink that first-order schemes leave at the sonic point.
inline Pack entropy_fixed(Pack lambda, Pack lambda_L, Pack lambda_R) {
  const Pack delta = 3.0 * max(lambda - lambda_L, lambda_R - lambda);
  return select(abs(lambda) < delta, (square(lambda) + square(delta)) / (delta + delta),
                abs(lambda));
}

/// Q = R |Lambda| L at Roe's average (Roe 1981). At a contact that damps the light gas at about
/// (rho_heavy / rho_light)^(1/4) times its speed of sound, which no step allows for. So HLLC serves
/// at a great contrast.
struct RoeFlux {
  template <int D>
  GasPack<D> operator()(const GasFace<D>& face) const {
    constexpr double most_contrast = 50;
    const Pack rho_L = face.left[Euler<D>::density];
    const Pack rho_R = face.right[Euler<D>::density];
    const Mask is_stiff = max(rho_L, rho_R) > most_contrast * min(rho_L, rho_R);
    GasPack<D> F = linearised(face);
    if (!any(is_stiff)) return F;
    const GasPack<D> robust = HllcFlux{}(face);
    for (int k = 0; k < Euler<D>::size; ++k) F[k] = select(is_stiff, robust[k], F[k]);
    return F;
  }

  template <int D>
  static GasPack<D> linearised(const GasFace<D>& face) {
    using Equations = Euler<D>;
    const RoeAverage<D, Pack> average(face.gas, face.left, face.right);
    const Pack u = average.w[Equations::normal];
    const Pack u_L = face.left[Equations::normal];
    const Pack u_R = face.right[Equations::normal];
    const Pack c = average.c;
    const Pack c_L = face.gas.sound_speed(face.left);
    const Pack c_R = face.gas.sound_speed(face.right);
    const typename Equations::template Eigenvectors<Pack> eigenvectors(face.gas, average.w, c);
    return face.viscous_form([&](const GasPack<D>& dU) {
      GasPack<D> alpha = eigenvectors.to_characteristic(dU);
      alpha[Equations::left_acoustic] *= entropy_fixed(u - c, u_L - c_L, u_R - c_R);
      for (int k = Equations::entropy; k < Equations::right_acoustic; ++k) alpha[k] *= abs(u);
      alpha[Equations::right_acoustic] *= entropy_fixed(u + c, u_L + c_L, u_R + c_R);
      return eigenvectors.from_characteristic(alpha);
    });
  }
};

/// The physical flux of the exact solution on the face (Godunov 1959). Its iteration runs lane by
/// lane.
struct ExactFlux {
  template <int D>
  GasPack<D> operator()(const GasFace<D>& face) const {
    using Equations = Euler<D>;
    const auto lanes = [](const GasPack<D>& w) {
      return std::array{lanes_of(w[Equations::density]), lanes_of(w[Equations::normal]),
                        lanes_of(w[Equations::pressure])};
    };
    auto [rho, u, p] = lanes(face.left);  // overwritten by the state on the face
    const auto [rho_R, u_R, p_R] = lanes(face.right);
    for (int i = 0; i < pack_width; ++i) {
      if (rho[i] == rho_R[i] && u[i] == u_R[i] && p[i] == p_R[i]) continue;
      const GasState state = ExactRiemann({rho[i], u[i], p[i]}, {rho_R[i], u_R[i], p_R[i]},
                                          face.gas.local(face.left).gamma)
                                 .sample(0);
      rho[i] = state.rho;
      u[i] = state.u;
      p[i] = state.p;
    }
    GasPack<D> w;
    w[Equations::density] = load(rho.data());
    w[Equations::normal] = load(u.data());
    w[Equations::pressure] = load(p.data());
    for (int k = Equations::tangential; k <= D; ++k) {
      w[k] = select(w[Equations::normal] >= Pack(0.0), face.left[k], face.right[k]);
    }
    return face.state_and_flux(w).F;
  }
};

}  // namespace machstem
