#include "machstem/equations/euler_law.hpp"

#include <limits>

#include "machstem/core/dispatch.hpp"
#include "machstem/equations/euler.hpp"

namespace machstem {
namespace {

template <int D>
class EulerLaw final : public Law {
  using Gas = Euler<D>;
  using State = typename Gas::template State<Pack>;
  using Waves = typename Gas::template Waves<Pack>;

 public:
  explicit EulerLaw(double gamma) : Law(D, euler_variables(D)), gas_(gamma) {}

  void flux(const Site& /*site*/, int direction, ConstRows u, Rows f, int n) const override {
    transform(direction, u, f, n,
              [gas = gas_](const State& state) { return Gas::flux(state, gas.primitive(state)); });
  }

  void fluxes(const Site& /*site*/, ConstRows u, Rows f, int n) const override {
    const Gas gas = gas_;
    for (int i = 0; i < n; i += pack_width) {
      const State state = facing<D>(u).get(i);
      const State w = gas.primitive(state);
      for (int d = 0; d < D; ++d)
        facing<D>(f.from(d * Gas::size)).put(i, Gas::flux(state, w, 1 + d));
    }
  }

  void mean_fluxes(std::span<const WeightedStates> nodes, Rows f, Rows /*scratch*/,
                   int n) const override {
    const Gas gas = gas_;
    for (int i = 0; i < n; i += pack_width) {
      std::array<State, D> mean;
      for (State& each : mean) each.fill(Pack(0.0));
      for (const WeightedStates& node : nodes) {
        const State state = facing<D>(node.u).get(i);
        const State w = gas.primitive(state);
        for (int d = 0; d < D; ++d) {
          const State flux = Gas::flux(state, w, 1 + d);
          for (int c = 0; c < Gas::size; ++c)
            mean[d][c] = fma(Pack(node.weight), flux[c], mean[d][c]);
        }
      }
      for (int d = 0; d < D; ++d) facing<D>(f.from(d * Gas::size)).put(i, mean[d]);
    }
  }

  void wave_speeds(const Site& /*site*/, ConstRows u, Rows speeds, int n) const override {
    const Gas gas = gas_;
    for (int i = 0; i < n; i += pack_width) {
      const State state = facing<D>(u).get(i);
      const Pack volume = 1.0 / state[0];
      const State w = gas.primitive(state, volume);
      const Pack sound = sqrt(gas.gamma * w[Gas::last] * volume);
      for (int d = 0; d < D; ++d) store(speeds[d] + i, abs(w[1 + d]) + sound);
    }
  }

  void to_primitive(ConstRows u, Rows w, int n) const override {
    transform(0, u, w, n, [gas = gas_](const State& state) { return gas.primitive(state); });
  }

  void to_conserved(ConstRows w, Rows u, int n) const override {
    transform(0, w, u, n, [gas = gas_](const State& state) { return gas.conserved(state); });
  }

  bool replace_inadmissible(Rows u, ConstRows fallback, int n) const override {
    bool found = false;
    for (int i = 0; i < n; i += pack_width) {
      State state = facing<D>(u).get(i);
      const Pack thermal = Gas::thermal_product(state);
      const Mask good = state[0] > Pack(0.0) && thermal > Pack(0.0) &&
                        thermal < Pack(std::numeric_limits<double>::infinity());
      if (all(good)) continue;
      found = found || any(!good && first_lanes(n - i));
      for (int c = 0; c < Gas::size; ++c) state[c] = select(good, state[c], load(fallback[c] + i));
      facing<D>(u).put(i, state);
    }
    return found;
  }

  [[nodiscard]] bool has_local_scales() const override { return true; }

  /// With e the internal energy per volume, the scales are rho, sqrt(rho e) and e.
  void square_scales(ConstRows u, double factor, Rows scales, int n) const override {
    transform(0, u, scales, n, [factor](const State& state) {
      const Pack thermal = Gas::thermal_product(state);
      State result;
      result.fill(factor * thermal);
      result[0] = factor * square(state[0]);
      result[Gas::last] = factor * square(thermal / state[0]);
      return result;
    });
  }

  [[nodiscard]] bool has_eigenvectors() const override { return true; }

  void to_characteristic(int direction, ConstRows u, std::span<const Rows> vectors,
                         int n) const override {
    for (int i = 0; i < n; i += pack_width) {
      const Waves waves = waves_at(facing<D>(u, direction).get(i));
      for (const Rows rows : vectors) {
        facing<D>(rows).put(i, waves.split(facing<D>(rows, direction).get(i)));
      }
    }
  }

  void from_characteristic(int direction, ConstRows u, std::span<const Rows> vectors,
                           int n) const override {
    for (int i = 0; i < n; i += pack_width) {
      const Waves waves = waves_at(facing<D>(u, direction).get(i));
      for (const Rows rows : vectors) {
        facing<D>(rows, direction).put(i, waves.join(facing<D>(rows).get(i)));
      }
    }
  }

 private:
  template <class Function>
  static void transform(int direction, ConstRows in, Rows out, int n, Function function) {
    const auto from = facing<D>(in, direction);
    const auto to = facing<D>(out, direction);
    for (int i = 0; i < n; i += pack_width) to.put(i, function(from.get(i)));
  }

  [[nodiscard]] Waves waves_at(const State& u) const {
    const State w = gas_.primitive(u);
    return Waves(gas_, w, gas_.sound_speed(w));
  }

  Gas gas_;
};

}  // namespace

std::unique_ptr<Law> make_euler_law(int dimensions, double gamma) {
  return with_constant<1, max_dimensions>(dimensions, [&](auto d) -> std::unique_ptr<Law> {
    return std::make_unique<EulerLaw<d()>>(gamma);
  });
}

}  // namespace machstem
