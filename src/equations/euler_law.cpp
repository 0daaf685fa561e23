#include "machstem/equations/euler_law.hpp"

#include <limits>

#include "machstem/core/dispatch.hpp"
#include "machstem/equations/euler.hpp"

namespace machstem {
namespace {

template <int D>
class EulerLaw final : public IdealGasLaw {
  using Gas = Euler<D>;
  using State = typename Gas::template State<Pack>;
  using Eigenvectors = typename Gas::template Eigenvectors<Pack>;

 public:
  explicit EulerLaw(const LawConstants& constants)
      : IdealGasLaw(D, euler_variables(D)),
        gas_(constants.gamma),
        gas_constant_(constants.gas_constant) {}

  [[nodiscard]] double gamma() const override { return gas_.gamma; }
  [[nodiscard]] double gas_constant() const override { return gas_constant_; }

  void temperature(ConstRows w, double* T, int n) const override {
    for (int i = 0; i < n; i += pack_width)
      store(T + i, load(w[Gas::pressure] + i) / (gas_constant_ * load(w[Gas::density] + i)));
  }

  void flux(const Site& /*site*/, int direction, ConstRows u, Rows f, int n) const override {
    transform(direction, u, f, n,
              [gas = gas_](const State& state) { return Gas::flux(state, gas.primitive(state)); });
  }

  void fluxes(const Site& /*site*/, ConstRows u, Rows f, int n) const override {
    const Gas gas = gas_;
    for (int i = 0; i < n; i += pack_width) {
      const State state = rotated<D>(u).get(i);
      const State w = gas.primitive(state);
      for (int d = 0; d < D; ++d)
        rotated<D>(f.from(d * Gas::size)).put(i, Gas::flux(state, w, Gas::normal + d));
    }
  }

  void mean_fluxes(std::span<const WeightedStates> nodes, Rows f, Rows /*scratch*/,
                   int n) const override {
    const Gas gas = gas_;
    for (int i = 0; i < n; i += pack_width) {
      std::array<State, D> mean;
      for (State& each : mean) each.fill(Pack(0.0));
      for (const WeightedStates& node : nodes) {
        const State state = rotated<D>(node.u).get(i);
        const State w = gas.primitive(state);
        for (int d = 0; d < D; ++d) {
          const State flux = Gas::flux(state, w, Gas::normal + d);
          for (int c = 0; c < Gas::size; ++c)
            mean[d][c] = fma(Pack(node.weight), flux[c], mean[d][c]);
        }
      }
      for (int d = 0; d < D; ++d) rotated<D>(f.from(d * Gas::size)).put(i, mean[d]);
    }
  }

  void wave_speeds(const Site& /*site*/, ConstRows u, Rows speeds, int n) const override {
    const Gas gas = gas_;
    for (int i = 0; i < n; i += pack_width) {
      const State state = rotated<D>(u).get(i);
      const Pack inverse_rho = 1.0 / state[Gas::density];
      const State w = gas.primitive(state, inverse_rho);
      const Pack c = sqrt(gas.gamma * w[Gas::pressure] * inverse_rho);
      for (int d = 0; d < D; ++d) store(speeds[d] + i, abs(w[Gas::normal + d]) + c);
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
      State state = rotated<D>(u).get(i);
      const Pack rho2_e = Gas::rho_squared_e(state);
      const Mask good = state[Gas::density] > Pack(0.0) && rho2_e > Pack(0.0) &&
                        rho2_e < Pack(std::numeric_limits<double>::infinity());
      if (all(good)) continue;
      found = found || any(!good && first_lanes(n - i));
      for (int c = 0; c < Gas::size; ++c) state[c] = select(good, state[c], load(fallback[c] + i));
      rotated<D>(u).put(i, state);
    }
    return found;
  }

  [[nodiscard]] bool has_local_scales() const override { return true; }

  /// With e the internal energy per mass, the scales are rho, rho sqrt(e) and rho e.
  void square_scales(ConstRows u, double factor, Rows scales, int n) const override {
    transform(0, u, scales, n, [factor](const State& state) {
      const Pack rho2_e = Gas::rho_squared_e(state);
      State result;
      result.fill(factor * rho2_e);
      result[Gas::density] = factor * square(state[Gas::density]);
      result[Gas::energy] = factor * square(rho2_e / state[Gas::density]);
      return result;
    });
  }

  /// The velocity's scale is sqrt(e); the pressure keeps the energy's.
  void to_primitive_scales(ConstRows u, Rows scales, int n) const override {
    for (int i = 0; i < n; i += pack_width) {
      const Pack velocity = load(scales[Gas::normal] + i) / square(load(u[Gas::density] + i));
      for (int d = 0; d < D; ++d) store(scales[Gas::normal + d] + i, velocity);
    }
  }

  void to_characteristic(int direction, ConstRows u, std::span<const Rows> vectors,
                         int n) const override {
    for (int i = 0; i < n; i += pack_width) {
      const Eigenvectors eigenvectors = eigenvectors_at(rotated<D>(u, direction).get(i));
      for (const Rows rows : vectors) {
        rotated<D>(rows).put(i, eigenvectors.to_characteristic(rotated<D>(rows, direction).get(i)));
      }
    }
  }

  void from_characteristic(int direction, ConstRows u, std::span<const Rows> vectors,
                           int n) const override {
    for (int i = 0; i < n; i += pack_width) {
      const Eigenvectors eigenvectors = eigenvectors_at(rotated<D>(u, direction).get(i));
      for (const Rows rows : vectors) {
        rotated<D>(rows, direction)
            .put(i, eigenvectors.from_characteristic(rotated<D>(rows).get(i)));
      }
    }
  }

 private:
  template <class Function>
  static void transform(int direction, ConstRows in, Rows out, int n, Function function) {
    const auto from = rotated<D>(in, direction);
    const auto to = rotated<D>(out, direction);
    for (int i = 0; i < n; i += pack_width) to.put(i, function(from.get(i)));
  }

  [[nodiscard]] Eigenvectors eigenvectors_at(const State& u) const {
    const State w = gas_.primitive(u);
    return Eigenvectors(gas_, w, gas_.sound_speed(w));
  }

  Gas gas_;
  double gas_constant_;
};

}  // namespace

std::unique_ptr<Law> make_euler_law(const LawConstants& constants) {
  auto gas = with_constant<1, max_dimensions>(constants.dimensions,
                                              [&](auto d) -> std::unique_ptr<IdealGasLaw> {
                                                return std::make_unique<EulerLaw<d()>>(constants);
                                              });
  if (constants.tracers.empty()) return gas;
  return with_tracers(std::move(gas), constants.tracers);
}

}  // namespace machstem
