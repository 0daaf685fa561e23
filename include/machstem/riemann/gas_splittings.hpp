// Splittings of the Euler flux into parts that travel forward and backward along component 1.
// Each gives the forward part; the backward one is the mirror image's.
#pragma once

#include "machstem/riemann/gas_fluxes.hpp"

namespace machstem {

template <int D>
struct GasPoint {
  Euler<D> gas;
  GasPack<D> w;
  double grid_speed;
  /// Kinks in |speed| are rounded over this fraction of the sound speed. Split fluxes that are
  /// reconstructed must be smooth functions of the state.
  double rounding;

  [[nodiscard]] Pack rounded_abs(Pack speed, Pack sound) const {
    return sqrt(square(speed) + square(rounding * sound));
  }
  /// (f + speed * u) / 2.
  [[nodiscard]] GasPack<D> shifted_flux(Pack speed) const {
    const GasPack<D> u = gas.conserved(w);
    GasPack<D> f = Euler<D>::flux(u, w);
    for (int c = 0; c < Euler<D>::size; ++c) f[c] = 0.5 * fma(speed, u[c], f[c]);
    return f;
  }
};

struct LaxFriedrichsSplitting {
  template <int D>
  GasPack<D> operator()(const GasPoint<D>& point) const {
    return point.shifted_flux(Pack(point.grid_speed));
  }
};

struct RusanovSplitting {
  template <int D>
  GasPack<D> operator()(const GasPoint<D>& point) const {
    const Pack sound = point.gas.sound_speed(point.w);
    return point.shifted_flux(point.rounded_abs(point.w[1], sound) + sound);
  }
};

struct VanLeerSplitting {
  template <int D>
  GasPack<D> operator()(const GasPoint<D>& point) const {
    constexpr int last = Euler<D>::last;
    const double gamma = point.gas.gamma;
    const GasPack<D>& w = point.w;
    const Pack sound = point.gas.sound_speed(w);
    const Pack mass = 0.25 * w[0] * square(max(w[1] + sound, Pack(0.0))) / sound;
    const Pack carried = fma(Pack(gamma - 1), w[1], sound + sound);
    GasPack<D> f;
    f[0] = mass;
    f[1] = (1 / gamma) * mass * carried;
    Pack energy = (0.5 / (gamma * gamma - 1)) * square(carried);
    for (int c = 2; c <= D; ++c) {
      f[c] = mass * w[c];
      energy += 0.5 * square(w[c]);
    }
    f[last] = mass * energy;
    const GasPack<D> whole = Euler<D>::flux(point.gas.conserved(w), w);
    for (int c = 0; c <= last; ++c) f[c] = select(w[1] >= sound, whole[c], f[c]);
    return f;
  }
};

/// The flux is its Jacobian times the state, so each wave of the state goes its own way.
struct StegerWarmingSplitting {
  template <int D>
  GasPack<D> operator()(const GasPoint<D>& point) const {
    const GasPack<D>& w = point.w;
    const Pack sound = point.gas.sound_speed(w);
    const auto forward = [&](Pack speed) {
      return 0.5 * (speed + point.rounded_abs(speed, sound));
    };
    const Pack acoustic = (0.5 / point.gas.gamma) * w[0];
    GasPack<D> strengths;
    strengths.fill(Pack(0.0));
    strengths[0] = acoustic * forward(w[1] - sound);
    strengths[1] = (w[0] - 2.0 * acoustic) * forward(w[1]);
    strengths[D + 1] = acoustic * forward(w[1] + sound);
    return typename Euler<D>::template Waves<Pack>(point.gas, w, sound).join(strengths);
  }
};

template <class Splitting, int D>
GasPack<D> backward_part(GasPoint<D> point) {
  point.w[1] = -point.w[1];
  GasPack<D> f = Splitting{}(point);
  for (int c = 0; c < Euler<D>::size; ++c) f[c] = c == 1 ? f[c] : -f[c];
  return f;
}

/// The numerical flux that a splitting defines.
template <class Splitting>
struct SplitFlux {
  template <int D>
  GasPack<D> operator()(const GasFace<D>& face) const {
    GasPack<D> f = Splitting{}(GasPoint<D>{face.gas, face.left, face.grid_speed, 0});
    const GasPack<D> back = backward_part<Splitting, D>({face.gas, face.right, face.grid_speed, 0});
    for (int c = 0; c < Euler<D>::size; ++c) f[c] += back[c];
    return f;
  }
};

}  // namespace machstem
