// Splittings F = F+ + F- of the Euler flux into parts that travel forward and backward along the
// normal. Each gives F+; F- is that of the mirror image.
#pragma once

#include "machstem/riemann/gas_fluxes.hpp"

namespace machstem {

template <int D, class Composition = OneMaterial<IdealGas>>
struct GasPoint {
  Euler<D, Composition> gas;
  GasPack<D> w;
  double grid_speed;
  /// Kinks in |lambda| are rounded over this fraction of the sound speed. Split fluxes that are
  /// reconstructed must be smooth functions of the state.
  double rounding;

  [[nodiscard]] Pack rounded_abs(Pack lambda, Pack c) const {
    return sqrt(square(lambda) + square(rounding * c));
  }
  /// F+ = (F + S U) / 2.
  [[nodiscard]] GasPack<D> lax_friedrichs_part(Pack S) const {
    const GasPack<D> U = gas.conserved(w);
    GasPack<D> F = gas.flux(U, w);
    for (int k = 0; k < Euler<D>::size; ++k) F[k] = 0.5 * fma(S, U[k], F[k]);
    return F;
  }
};

/// S is the largest wave speed on the grid.
struct LaxFriedrichsSplitting {
  auto operator()(const auto& point) const {
    return point.lax_friedrichs_part(Pack(point.grid_speed));
  }
};

/// S = |u| + c at the point itself.
struct RusanovSplitting {
  template <int D, class Composition>
  GasPack<D> operator()(const GasPoint<D, Composition>& point) const {
    const Pack c = point.gas.sound_speed(point.w);
    return point.lax_friedrichs_part(point.rounded_abs(point.w[Euler<D>::normal], c) + c);
  }
};

/// Van Leer (1982). F+ is F for u >= c and zero for u <= -c. Between, with q = (gamma - 1) u + 2 c
/// and v the tangential velocity,
///
///     F+ = rho (u + c)^2 / (4 c) * (1, q / gamma, v, q^2 / (2 (gamma^2 - 1)) + |v|^2 / 2).
struct VanLeerSplitting {
  template <int D>
  GasPack<D> operator()(const GasPoint<D>& point) const {
    using Equations = Euler<D>;
    const double gamma = point.gas.local(point.w).gamma;
    const GasPack<D>& w = point.w;
    const Pack u = w[Equations::normal];
    const Pack c = point.gas.sound_speed(w);
    const Pack mass_flux = 0.25 * w[Equations::density] * square(max(u + c, Pack(0.0))) / c;
    const Pack q = fma(Pack(gamma - 1), u, c + c);
    GasPack<D> F;
    F[Equations::density] = mass_flux;
    F[Equations::normal] = (1 / gamma) * mass_flux * q;
    Pack energy_per_mass = (0.5 / (gamma * gamma - 1)) * square(q);
    for (int k = Equations::tangential; k <= D; ++k) {
      F[k] = mass_flux * w[k];
      energy_per_mass += 0.5 * square(w[k]);
    }
    F[Equations::energy] = mass_flux * energy_per_mass;
    const GasPack<D> supersonic = Equations::flux(point.gas.conserved(w), w);
    for (int k = 0; k < Equations::size; ++k) F[k] = select(u >= c, supersonic[k], F[k]);
    return F;
  }
};

/// F+ = R Lambda+ L U, with lambda+ = (lambda + |lambda|) / 2 (Steger and Warming 1981). L U is
/// rho / (2 gamma) in each acoustic wave, and the rest of rho in the entropy wave.
struct StegerWarmingSplitting {
  /// A `sign` of -1 gives F-, and so lets both parts share their square roots.
  template <int D>
  GasPack<D> operator()(const GasPoint<D>& point, double sign = 1) const {
    using Equations = Euler<D>;
    const Pack rho = point.w[Equations::density];
    const Pack u = point.w[Equations::normal];
    const Pack c = point.gas.sound_speed(point.w);
    const auto part = [&](Pack lambda) {
      return 0.5 * (lambda + sign * point.rounded_abs(lambda, c));
    };
    const Pack acoustic = (0.5 / point.gas.local(point.w).gamma) * rho;
    GasPack<D> alpha;
    alpha.fill(Pack(0.0));
    alpha[Equations::left_acoustic] = acoustic * part(u - c);
    alpha[Equations::entropy] = (rho - 2.0 * acoustic) * part(u);
    alpha[Equations::right_acoustic] = acoustic * part(u + c);
    const typename Equations::template Eigenvectors<Pack> eigenvectors(point.gas, point.w, c);
    return eigenvectors.from_characteristic(alpha);
  }
};

/// F-.
template <class Splitting, int D, class Composition = OneMaterial<IdealGas>>
GasPack<D> backward_part(GasPoint<D, Composition> point) {
  if constexpr (std::is_invocable_v<Splitting, decltype(point), double>) {
    return Splitting{}(point, -1);
  } else {
    constexpr int normal = Euler<D>::normal;
    point.w[normal] = -point.w[normal];
    GasPack<D> F = Splitting{}(point);
    for (int k = 0; k < Euler<D>::size; ++k) F[k] = k == normal ? F[k] : -F[k];
    return F;
  }
}

/// The numerical flux that a splitting defines: F+(left) + F-(right).
template <class Splitting>
struct SplitFlux {
  template <int D>
  GasPack<D> operator()(const GasFace<D>& face) const {
    GasPack<D> F = Splitting{}(GasPoint<D>{face.gas, face.left, face.grid_speed, 0});
    const GasPack<D> back = backward_part<Splitting, D>({face.gas, face.right, face.grid_speed, 0});
    for (int k = 0; k < Euler<D>::size; ++k) F[k] += back[k];
    return F;
  }
};

}  // namespace machstem
