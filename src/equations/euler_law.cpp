#include "machstem/equations/euler_law.hpp"

#include "machstem/core/dispatch.hpp"
#include "machstem/equations/two_gases.hpp"

namespace machstem {
namespace {

Variables variables_of(const LawConstants& constants) {
  Variables variables = euler_variables(constants.dimensions);
  if (!constants.gases.empty()) variables.add_gases(constants.gases[0], constants.gases[1]);
  return variables;
}

/// `Gas` is `Euler` or `TwoGases`.
template <class Gas>
class EulerLaw final : public IdealGasLaw {
  static constexpr int D = Gas::dimensions;
  using State = typename Gas::template State<Pack>;

 public:
  EulerLaw(const Gas& gas, const LawConstants& constants)
      : IdealGasLaw(D, variables_of(constants)), gas_(gas), mixture_(constants.mixture) {}

  [[nodiscard]] const Mixture& mixture() const override { return mixture_; }

  void temperature(ConstRows w, double* T, int n) const override {
    for (int i = 0; i < n; i += pack_width) {
      Pack R(mixture_.gases[0].gas_constant);
      if constexpr (is_two_gases<Gas>) R = mixture_.gas_constant(load(w[Gas::mass] + i));
      store(T + i, load(w[Gas::pressure] + i) / (R * load(w[Gas::density] + i)));
    }
  }

  [[gnu::flatten]] void flux(const Site& /*site*/, int direction, ConstRows u, Rows f,
                             int n) const override {
    transform(direction, u, f, n,
              [gas = gas_](const State& state) { return Gas::flux(state, gas.primitive(state)); });
  }

  [[gnu::flatten]] void fluxes(const Site& /*site*/, ConstRows u, Rows f, int n) const override {
    const Gas gas = gas_;
    for (int i = 0; i < n; i += pack_width) {
      const State state = rotated<Gas>(u).get(i);
      const State w = gas.primitive(state);
      for (int d = 0; d < D; ++d)
        rotated<Gas>(f.from(d * Gas::size)).put(i, Gas::flux(state, w, Gas::normal + d));
    }
  }

  [[gnu::flatten]] void mean_fluxes(std::span<const WeightedStates> nodes, Rows f, Rows /*scratch*/,
                                    int n) const override {
    const Gas gas = gas_;
    for (int i = 0; i < n; i += pack_width) {
      std::array<State, D> mean;
      for (State& each : mean) each.fill(Pack(0.0));
      for (const WeightedStates& node : nodes) {
        // These are more streams than the processor follows by itself.
        for (int c = 0; c < Gas::size; ++c) prefetch(node.u[c] + i + 8 * line_doubles);
        const State state = rotated<Gas>(node.u).get(i);
        const State w = gas.primitive(state);
        for (int d = 0; d < D; ++d) {
          const State flux = Gas::flux(state, w, Gas::normal + d);
          for (int c = 0; c < Gas::size; ++c)
            mean[d][c] = fma(Pack(node.weight), flux[c], mean[d][c]);
        }
      }
      for (int d = 0; d < D; ++d) rotated<Gas>(f.from(d * Gas::size)).put(i, mean[d]);
    }
  }

  [[gnu::flatten]] void wave_speeds(const Site& /*site*/, ConstRows u, Rows speeds,
                                    int n) const override {
    const Gas gas = gas_;
    for (int i = 0; i < n; i += pack_width) {
      const State state = rotated<Gas>(u).get(i);
      const Pack inverse_rho = 1.0 / state[Gas::density];
      const State w = gas.primitive(state, inverse_rho);
      const Pack c = sqrt(gas.in(state).gamma * w[Gas::pressure] * inverse_rho);
      for (int d = 0; d < D; ++d) store(speeds[d] + i, abs(w[Gas::normal + d]) + c);
    }
  }

  [[gnu::flatten]] void to_primitive(ConstRows u, Rows w, int n) const override {
    transform(0, u, w, n, [gas = gas_](const State& state) { return gas.primitive(state); });
  }

  [[gnu::flatten]] void to_conserved(ConstRows w, Rows u, int n) const override {
    transform(0, w, u, n, [gas = gas_](const State& state) { return gas.conserved(state); });
  }

  bool replace_inadmissible(Rows u, ConstRows fallback, int n) const override {
    bool found = false;
    for (int i = 0; i < n; i += pack_width) {
      State state = rotated<Gas>(u).get(i);
      const Mask good = is_admissible_gas(gas_, state);
      if (all(good)) continue;
      found = found || any(!good && first_lanes(n - i));
      for (int c = 0; c < Gas::size; ++c) state[c] = select(good, state[c], load(fallback[c] + i));
      rotated<Gas>(u).put(i, state);
    }
    return found;
  }

  [[nodiscard]] bool has_local_scales() const override { return true; }

  /// With e the internal energy per mass, the scales are rho, rho sqrt(e) and rho e; of a volume,
  /// k.
  void square_scales(ConstRows u, double factor, Rows scales, int n) const override {
    transform(0, u, scales, n, [factor](const State& state) {
      const Pack rho2_e = Euler<D>::rho_squared_e(state);
      State result;
      result.fill(factor * rho2_e);
      result[Gas::density] = factor * square(state[Gas::density]);
      result[Gas::energy] = factor * square(rho2_e / state[Gas::density]);
      if constexpr (is_two_gases<Gas>) {
        result[Gas::a_1] = result[Gas::a_2] = factor * square(state[Gas::a_1] + state[Gas::a_2]);
        result[Gas::mass] = result[Gas::density];
      }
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
    project(direction, u, vectors, n, [direction](const auto& eigenvectors, Rows rows, int i) {
      rotated<Gas>(rows).put(i,
                             eigenvectors.to_characteristic(rotated<Gas>(rows, direction).get(i)));
    });
  }

  void from_characteristic(int direction, ConstRows u, std::span<const Rows> vectors,
                           int n) const override {
    project(direction, u, vectors, n, [direction](const auto& eigenvectors, Rows rows, int i) {
      rotated<Gas>(rows, direction)
          .put(i, eigenvectors.from_characteristic(rotated<Gas>(rows).get(i)));
    });
  }

 private:
  template <class Function>
  static void transform(int direction, ConstRows in, Rows out, int n, Function function) {
    const auto from = rotated<Gas>(in, direction);
    const auto to = rotated<Gas>(out, direction);
    for (int i = 0; i < n; i += pack_width) to.put(i, function(from.get(i)));
  }

  /// Eigenvectors wait long for their divisions, so each pack finds those of the next.
  template <class Multiply>
  [[gnu::flatten]] void project(int direction, ConstRows u, std::span<const Rows> vectors, int n,
                                Multiply multiply) const {
    const Gas gas = gas_;
    const auto states = rotated<Gas>(u, direction);
    auto next = gas.eigenvectors(states.get(0));
    for (int i = 0; i < n; i += pack_width) {
      const auto eigenvectors = next;
      if (i + pack_width < n) next = gas.eigenvectors(states.get(i + pack_width));
      for (const Rows rows : vectors) multiply(eigenvectors, rows, i);
    }
  }

  Gas gas_;
  Mixture mixture_;
};

}  // namespace

std::unique_ptr<Law> make_euler_law(const LawConstants& constants) {
  const auto make = [&](auto d) -> std::unique_ptr<IdealGasLaw> {
    const Mixture& mixture = constants.mixture;
    if (mixture.fractions)
      return std::make_unique<EulerLaw<TwoGases<d()>>>(TwoGases<d()>(mixture), constants);
    return std::make_unique<EulerLaw<Euler<d()>>>(Euler<d()>(mixture.gases[0].gamma), constants);
  };
  auto gas = with_constant<1, max_dimensions>(constants.dimensions, make);
  if (constants.tracers.empty()) return gas;
  return with_tracers(std::move(gas), constants.tracers);
}

}  // namespace machstem
