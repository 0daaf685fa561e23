// Numerical fluxes of the Euler equations between two primitive states, across component 1.
// Each is written so that the mirrored problem gives the mirrored flux to the last bit.
#pragma once

#include "machstem/equations/euler.hpp"
#include "machstem/riemann/exact.hpp"

namespace machstem {

template <int D>
using GasPack = typename Euler<D>::template State<Pack>;

template <int D>
struct GasFace {
  Euler<D> gas;
  GasPack<D> left, right;
  double grid_speed;  ///< the largest wave speed on the whole grid

  struct Side {
    GasPack<D> u, f;
  };
  [[nodiscard]] Side side(const GasPack<D>& w) const {
    const GasPack<D> u = gas.conserved(w);
    return {u, Euler<D>::flux(u, w)};
  }

  /// The slowest and the fastest signal (Davis 1988).
  [[nodiscard]] std::array<Pack, 2> signal_speeds() const {
    const Pack shared = gas.gamma / (left[0] * right[0]);  // one division serves both sides
    const Pack left_sound = sqrt(left[Euler<D>::last] * (shared * right[0]));
    const Pack right_sound = sqrt(right[Euler<D>::last] * (shared * left[0]));
    return {min(left[1] - left_sound, right[1] - right_sound),
            max(left[1] + left_sound, right[1] + right_sound)};
  }

  /// The mean flux, less half of `damping` applied to the jump of the conserved variables.
  template <class Damping>
  [[nodiscard]] GasPack<D> damped_mean(Damping damping) const {
    const Side l = side(left);
    const Side r = side(right);
    GasPack<D> f;
    for (int c = 0; c < Euler<D>::size; ++c) f[c] = r.u[c] - l.u[c];
    f = damping(f);
    for (int c = 0; c < Euler<D>::size; ++c) f[c] = 0.5 * ((l.f[c] + r.f[c]) - f[c]);
    return f;
  }
  [[nodiscard]] GasPack<D> damped_by(Pack speed) const {
    return damped_mean([&](GasPack<D> jump) {
      for (Pack& each : jump) each *= speed;
      return jump;
    });
  }
};

struct RusanovFlux {
  template <int D>
  GasPack<D> operator()(const GasFace<D>& face) const {
    const auto [slowest, fastest] = face.signal_speeds();
    return face.damped_by(max(-slowest, fastest));
  }
};

struct LaxFriedrichsFlux {
  template <int D>
  GasPack<D> operator()(const GasFace<D>& face) const {
    return face.damped_by(Pack(face.grid_speed));
  }
};

struct HllFlux {
  template <int D>
  GasPack<D> operator()(const GasFace<D>& face) const {
    const auto speeds = face.signal_speeds();
    const Pack slowest = min(speeds[0], Pack(0.0));
    const Pack fastest = max(speeds[1], Pack(0.0));
    const Pack scale = 1.0 / (fastest - slowest);
    const Pack of_left = fastest * scale;
    const Pack of_right = -slowest * scale;
    const auto l = face.side(face.left);
    const auto r = face.side(face.right);
    GasPack<D> f;
    for (int c = 0; c < Euler<D>::size; ++c) {
      f[c] = of_left * fma(-slowest, l.u[c], l.f[c]) + of_right * fma(-fastest, r.u[c], r.f[c]);
    }
    return f;
  }
};

struct HllcFlux {
  template <int D>
  GasPack<D> operator()(const GasFace<D>& face) const {
    constexpr int last = Euler<D>::last;
    const GasPack<D>& l = face.left;
    const GasPack<D>& r = face.right;
    const auto [slowest, fastest] = face.signal_speeds();
    const Pack left_mass = l[0] * (slowest - l[1]);
    const Pack right_mass = r[0] * (fastest - r[1]);
    const Pack contact =
        ((r[last] - l[last]) + (left_mass * l[1] - right_mass * r[1])) / (left_mass - right_mass);
    const Pack pressure =
        0.5 * (fma(left_mass, contact - l[1], l[last]) + fma(right_mass, contact - r[1], r[last]));

    // An outer wave clipped at speed zero turns the star flux into the upwind state's own.
    const Mask from_left = contact >= Pack(0.0);
    const Pack outer = select(from_left, min(slowest, Pack(0.0)), max(fastest, Pack(0.0)));
    GasPack<D> w;
    for (int c = 0; c <= last; ++c) w[c] = select(from_left, l[c], r[c]);
    const auto upwind = face.side(w);
    const Pack share = contact / (outer - contact);
    GasPack<D> f;
    for (int c = 0; c <= last; ++c) f[c] = share * fma(outer, upwind.u[c], -upwind.f[c]);
    const Pack push = fma(share, pressure, pressure);
    f[1] += push;
    f[last] = fma(push, contact, f[last]);
    return f;
  }
};

/// |speed|, rounded off where the wave's speed passes through zero between the two states, so that
/// a sonic rarefaction cannot stand as a shock (Harten and Hyman 1983). Three times their width
/// also smooths out the kink that first-order schemes leave at the sonic point.
inline Pack entropy_fixed(Pack speed, Pack on_left, Pack on_right) {
  const Pack width = 3.0 * max(speed - on_left, on_right - speed);
  return select(abs(speed) < width, (square(speed) + square(width)) / (width + width), abs(speed));
}

/// Roe's average of two primitive states: a velocity and a sound speed.
template <int D, class T>
struct RoeAverage {
  using State = typename Euler<D>::template State<T>;

  RoeAverage(const Euler<D>& gas, const State& l, const State& r) : mean(l) {
    const T scale = 1.0 / (sqrt(l[0]) + sqrt(r[0]));
    const T of_left = sqrt(l[0]) * scale;
    const T of_right = sqrt(r[0]) * scale;
    State slip = l;
    for (int c = 1; c <= D; ++c) {
      mean[c] = of_left * l[c] + of_right * r[c];
      slip[c] = r[c] - l[c];
    }
    // (gamma - 1) (H - q^2 / 2) of the averaged enthalpy and velocity, without the cancellation.
    sound = sqrt((of_left * square(gas.sound_speed(l)) + of_right * square(gas.sound_speed(r))) +
                 0.5 * (gas.gamma - 1) * (of_left * of_right) * Euler<D>::dot(slip, slip));
  }

  State mean;
  T sound;
};

struct RoeFlux {
  template <int D>
  GasPack<D> operator()(const GasFace<D>& face) const {
    const GasPack<D>& l = face.left;
    const GasPack<D>& r = face.right;
    const RoeAverage<D, Pack> average(face.gas, l, r);
    const GasPack<D>& mean = average.mean;
    const Pack sound = average.sound;
    const Pack left_sound = face.gas.sound_speed(l);
    const Pack right_sound = face.gas.sound_speed(r);
    const typename Euler<D>::template Waves<Pack> waves(face.gas, mean, sound);
    return face.damped_mean([&](const GasPack<D>& jump) {
      GasPack<D> strengths = waves.split(jump);
      strengths[0] *= entropy_fixed(mean[1] - sound, l[1] - left_sound, r[1] - right_sound);
      for (int c = 1; c <= D; ++c) strengths[c] *= abs(mean[1]);
      strengths[D + 1] *= entropy_fixed(mean[1] + sound, l[1] + left_sound, r[1] + right_sound);
      return waves.join(strengths);
    });
  }
};

/// Godunov's flux. Its iteration runs lane by lane.
struct ExactFlux {
  template <int D>
  GasPack<D> operator()(const GasFace<D>& face) const {
    constexpr int last = Euler<D>::last;
    const auto lanes = [](const GasPack<D>& w) {
      return std::array{lanes_of(w[0]), lanes_of(w[1]), lanes_of(w[last])};
    };
    auto on_face = lanes(face.left);
    const auto right = lanes(face.right);
    for (int i = 0; i < pack_width; ++i) {
      const GasState l{on_face[0][i], on_face[1][i], on_face[2][i]};
      const GasState r{right[0][i], right[1][i], right[2][i]};
      if (l.rho == r.rho && l.u == r.u && l.p == r.p) continue;
      const GasState state = ExactRiemann(l, r, face.gas.gamma).sample(0);
      on_face[0][i] = state.rho;
      on_face[1][i] = state.u;
      on_face[2][i] = state.p;
    }
    GasPack<D> w;
    w[0] = load(on_face[0].data());
    w[1] = load(on_face[1].data());
    w[last] = load(on_face[2].data());
    for (int c = 2; c <= D; ++c) w[c] = select(w[1] >= Pack(0.0), face.left[c], face.right[c]);
    return face.side(w).f;
  }
};

}  // namespace machstem
