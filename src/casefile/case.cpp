#include "machstem/casefile/case.hpp"

#include <algorithm>

namespace machstem {

Mixture EquationsSpec::mixture() const {
  const IdealGas only{gamma, gas_constant};
  return gases.empty() ? Mixture{{only, only}} : Mixture{{gases[0], gases[1]}, variables.fractions};
}

std::vector<std::string> EquationsSpec::gas_names() const {
  if (!variables.fractions) return {};
  const auto [first, second] = variables.fractions->volume;
  return {variables.primitive[first], variables.primitive[second]};
}

std::vector<std::string> EquationsSpec::tracer_names() const {
  return {variables.primitive.begin() + variables.first_tracer(), variables.primitive.end()};
}

std::vector<std::string> state_names(const Case& spec) {
  const Variables& variables = spec.equations.variables;
  std::vector<std::string> names = variables.primitive;
  names.insert(names.end(), variables.conserved.begin(), variables.conserved.end());
  if (spec.equations.law.has_gamma() && !spec.scope.definitions.contains(temperature_name))
    names.push_back(temperature_name);
  return names;
}

bool has_boundary(const Case& spec, BoundaryKind kind) {
  for (const auto& sides : spec.boundary) {
    for (const BoundarySide& side : sides) {
      if (std::ranges::count(side, kind, &BoundaryPatch::kind) > 0) return true;
    }
  }
  return false;
}

}  // namespace machstem
