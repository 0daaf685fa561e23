#include "machstem/equations/gas.hpp"

#include "machstem/core/choice.hpp"
#include "machstem/equations/gas_dispatch.hpp"

namespace machstem {
namespace {

template <class Composition>
class GasOf final : public Gas {
  /// No property depends on the velocity, so states are loaded without it.
  using AtRest = Euler<0, Composition>;
  template <class T>
  using State = typename AtRest::template State<T>;

 public:
  GasOf(int dimensions, const Materials& materials, const Composition& composition)
      : Gas(dimensions, materials,
            composition.materials.back().internal_energy(1.0, 1.0) /
                composition.materials.front().internal_energy(1.0, 1.0)),
        euler_{composition} {}

  [[nodiscard]] double least_pressure() const override {
    return euler_.composition.materials.front().least_pressure();
  }

  void find(Property property, ConstRows w, double* out, int n) const override {
    constexpr int last = static_cast<int>(Property::energy_by_volume);
    with_constant<0, last>(static_cast<int>(property), [&](auto chosen) {
      find_row<static_cast<Property>(decltype(chosen)::value)>(w, out, n);
    });
  }

  [[nodiscard]] double value(Property property, const double* w) const override {
    return formula(euler_, property, at_rest(w));
  }

  void to_primitive(double* state) const override {
    State<double> u = at_rest(state);
    for (int d = 1; d <= dimensions(); ++d) {
      u[AtRest::energy] -= 0.5 * square(state[d]) / u[AtRest::density];
      state[d] /= u[AtRest::density];
    }
    const State<double> w = euler_.primitive(u);
    for (int k = 0; k < AtRest::size; ++k) state[component(k)] = w[k];
  }

  [[nodiscard]] Pack pressure(ConstRows u, Pack rho_e) const override {
    const State<Pack> state = at_rest(u);
    return euler_.local(state).pressure(state[AtRest::density], rho_e);
  }

  [[nodiscard]] std::vector<HeatCapacities> heat_capacities() const override {
    std::vector<HeatCapacities> all;
    all.reserve(materials().size());
    for (const auto& each : euler_.composition.materials) all.push_back({each.c_v(), each.c_p()});
    return all;
  }

  void complete_fractions([[maybe_unused]] double* w) const override {
    if constexpr (AtRest::is_mixture) euler_.composition.complete(w + component(AtRest::fractions));
  }

  void replace_temperature(int c, double* w) const override {
    const State<double> given = at_rest(w);
    w[c] = c == AtRest::density ? euler_.local(given).density_at(given[AtRest::pressure], w[c])
                                : euler_.local(given).pressure_at(given[AtRest::density], w[c]);
  }

  void follow_moles([[maybe_unused]] ConstRows start, [[maybe_unused]] double decay,
                    [[maybe_unused]] Rows u, [[maybe_unused]] int n) const override {
    if constexpr (AtRest::is_mixture) {
      constexpr int a_1 = AtRest::fractions + Composition::a_1;
      constexpr int a_2 = AtRest::fractions + Composition::a_2;
      const auto X = [&](const State<Pack>& state) {
        return euler_.composition.mole_fraction(state[AtRest::density], &state[AtRest::fractions]);
      };
      for (int i = 0; i < n; i += pack_width) {
        const State<Pack> old = at_rest(start + i);
        const Pack kept = old[AtRest::density] / (old[AtRest::density] + decay);
        const Pack alpha = fma(kept, old[a_2] / (old[a_1] + old[a_2]) - X(old), X(at_rest(u + i)));
        store(u[component(a_1)] + i, 1.0 - alpha);
        store(u[component(a_2)] + i, alpha);
      }
    }
  }

 private:
  [[nodiscard]] int component(int k) const { return k == AtRest::density ? k : k + dimensions(); }
  [[nodiscard]] State<double> at_rest(const double* state) const {
    State<double> result;
    for (int k = 0; k < AtRest::size; ++k) result[k] = state[component(k)];
    return result;
  }
  [[nodiscard]] State<Pack> at_rest(ConstRows rows) const {
    State<Pack> result;
    for (int k = 0; k < AtRest::size; ++k) result[k] = load(rows[component(k)]);
    return result;
  }

  template <Property Chosen>
  [[gnu::flatten]] void find_row(ConstRows w, double* out, int n) const {
    const AtRest euler = euler_;
    for (int i = 0; i < n; i += pack_width) store(out + i, formula(euler, Chosen, at_rest(w + i)));
  }

  template <class T>
  static T formula(const AtRest& euler, Property property, const State<T>& w) {
    const T rho = w[AtRest::density];
    const T p = w[AtRest::pressure];
    switch (property) {
      case Property::temperature:
        return euler.local(w).temperature(rho, p);
      case Property::sound_speed:
        return euler.sound_speed(w);
      case Property::compressibility:
        return 1.0 / euler.bulk_modulus(w);
      case Property::grueneisen:
        return euler.local(w).grueneisen(rho, p);
      case Property::enthalpy:
        return euler.local(w).internal_energy(rho, p) + p;
      case Property::entropy:
        return euler.local(w).entropy(rho, p);
      case Property::main_density:
        if constexpr (AtRest::is_mixture) return Composition::main_density(&w[AtRest::fractions]);
        return 1.0;
      case Property::energy_by_volume:
        if constexpr (AtRest::is_mixture) return euler.composition.energy_by_volume(p);
    }
    return 0.0;
  }

  AtRest euler_;
};

template <class... EquationOfState>
constexpr auto entries_of(std::type_identity<std::tuple<EquationOfState...>> /*registry*/) {
  return std::array{EquationOfStateEntry{EquationOfState::name, EquationOfState::constants}...};
}
constexpr auto equation_of_state_entries = entries_of(std::type_identity<EquationsOfState>());
static_assert(equation_of_state_entries.front().name == IdealGas::name);

}  // namespace

std::span<const EquationOfStateEntry> equation_of_state_registry() {
  return equation_of_state_entries;
}

Material::Material(std::string_view equation_of_state_name)
    : equation_of_state(&entry_named(equation_of_state_entries, equation_of_state_name)) {
  for (const MaterialConstant& constant : equation_of_state->constants)
    constants.push_back(constant.fallback);
}

std::unique_ptr<Gas> make_gas(int dimensions, const Materials& materials) {
  return with_composition(materials, [&]<class Composition>(const Composition& composition) {
    return std::unique_ptr<Gas>(
        std::make_unique<GasOf<Composition>>(dimensions, materials, composition));
  });
}

}  // namespace machstem
