// From the materials of a case to the types that kernels are compiled for.
#pragma once

#include "machstem/core/dispatch.hpp"
#include "machstem/core/mesh.hpp"
#include "machstem/equations/euler.hpp"
#include "machstem/equations/gas.hpp"

namespace machstem {

/// The constants are its first members, in their order.
template <class EquationOfState>
EquationOfState equation_of_state(const Material& material) {
  return [&]<std::size_t... k>(std::index_sequence<k...>) {
    return EquationOfState{material.constants.at(k)...};
  }
  (std::make_index_sequence<EquationOfState::constants.size()>());
}

inline TwoGases two_gases(const Materials& materials) {
  return {
      {equation_of_state<IdealGas>(materials.at(0)), equation_of_state<IdealGas>(materials.at(1))}};
}

template <class Work>
auto with_one_material(const Material& material, Work work) {
  const auto place = material.equation_of_state - equation_of_state_registry().data();
  return with_constant<0, std::tuple_size_v<EquationsOfState> - 1>(
      static_cast<int>(place), [&](auto k) {
        using Chosen = std::tuple_element_t<decltype(k)::value, EquationsOfState>;
        return work(OneMaterial<Chosen>{{equation_of_state<Chosen>(material)}});
      });
}

/// Calls `work` with the composition.
template <class Work>
auto with_composition(const Materials& materials, Work work) {
  return materials.size() == 1 ? with_one_material(materials[0], work) : work(two_gases(materials));
}

/// Calls `work` with the gas's `Euler`.
template <class Work>
auto with_euler(const Gas& gas, Work work) {
  return with_composition(gas.materials(), [&]<class Composition>(const Composition& composition) {
    return with_constant<1, max_dimensions>(gas.dimensions(), [&](auto d) {
      return work(Euler<decltype(d)::value, Composition>{composition});
    });
  });
}

/// The same for a kernel that knows no fractions. Gives an empty `Result` for a mixture, and for a
/// law that has no gas.
template <class Result, class Work>
Result with_pure_euler(const Gas* gas, Work work) {
  if (gas == nullptr) return {};
  return with_euler(*gas, [&]<class Equations>(const Equations& euler) -> Result {
    if constexpr (Equations::is_mixture) {
      return {};
    } else {
      return work(euler);
    }
  });
}

}  // namespace machstem
