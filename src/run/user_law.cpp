#include "machstem/run/user_law.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "machstem/schemes/registry.hpp"

namespace machstem {
namespace {

class AdaptedLaw : public Law {
 public:
  AdaptedLaw(const UserLaw& law, const Case& spec)
      : Law(spec.mesh.dimensions, spec.equations.variables), law_(law) {}

  void flux(const Site& /*site*/, int direction, ConstRows u, Rows f, int n) const override {
    law_.flux(direction, {u.data, u.stride, f.data, f.stride, n});
  }
  void wave_speeds(const Site& /*site*/, ConstRows u, Rows speeds, int n) const override {
    for (int d = 0; d < dimensions(); ++d) {
      law_.wave_speed(d, {u.data, u.stride, speeds[d], speeds.stride, n});
    }
  }

 private:
  const UserLaw& law_;
};

Error ill_defined(const UserLaw& law, const std::string& fault) {
  return {ExitStatus::bad_input, fmt::format("the law \"{}\" {}", law.name, fault)};
}

int component_named(const UserLaw& law, const std::string& name) {
  const auto found = std::ranges::find(law.variables, name);
  if (found == law.variables.end()) throw ill_defined(law, "has no variable \"" + name + '"');
  return static_cast<int>(found - law.variables.begin());
}

bool is_free_name(const std::string& name) {
  static constexpr std::array taken{"x",       "y",    "z",     "t",      "dx",   "dy",
                                    "dz",      "pi",   "gamma", "at",     "kind", "file",
                                    "riemann", "mask", "where", "gravity"};
  const auto letter = [](char c) { return c >= 'a' && c <= 'z'; };
  const auto allowed = [&](char c) { return letter(c) || c == '_' || (c >= '0' && c <= '9'); };
  return !name.empty() && letter(name.front()) && std::ranges::all_of(name, allowed) &&
         std::ranges::find(taken, name) == taken.end();
}

void require_well_defined(const UserLaw& law) {
  if (law.variables.empty() || law.variables.size() > max_components) {
    throw ill_defined(law, fmt::format("must have 1 to {} variables", max_components));
  }
  if (law.reflected.size() > max_dimensions) {
    throw ill_defined(law, "can have at most one reflected variable for each of x, y and z");
  }
  if (!law.flux || !law.wave_speed) throw ill_defined(law, "needs a flux and a wave speed");
  for (const std::string& name : law.variables) {
    if (is_free_name(name) && std::ranges::count(law.variables, name) == 1) continue;
    throw ill_defined(law, fmt::format("cannot call a variable \"{}\": use a name of its own, in "
                                       "lower case, that case files do not already use",
                                       name));
  }
}

/// The first positive variable is guarded as a density is, wherever it stands among the others.
Variables variables_of(const UserLaw& law, int dimensions) {
  Variables variables{law.variables, law.variables, {}};
  for (const std::string& name : law.positive) {
    variables.positive.push_back(component_named(law, name));
  }
  if (!law.positive.empty()) variables.density = variables.positive.front();
  for (int d = 0; d < std::min(dimensions, static_cast<int>(law.reflected.size())); ++d) {
    variables.normal[d] = component_named(law, law.reflected[d]);
  }
  return variables;
}

}  // namespace

Catalog catalog_with(std::span<const UserLaw> laws) {
  Catalog catalog = scheme_catalog();
  for (const UserLaw& law : laws) {
    require_well_defined(law);
    variables_of(law, max_dimensions);  // throws now for a name that is not a variable
    catalog.laws[law.name] = [&law](int dimensions) { return variables_of(law, dimensions); };
  }
  return catalog;
}

std::unique_ptr<Law> user_law_for(const Case& spec, std::span<const UserLaw> laws) {
  const auto law = std::ranges::find(laws, spec.equations.kind, &UserLaw::name);
  if (law == laws.end()) return nullptr;
  if (spec.mesh.dimensions > law->dimensions) {
    throw ill_defined(*law,
                      fmt::format("is written for at most {} dimensions, and grid.cells has {}",
                                  law->dimensions, spec.mesh.dimensions));
  }
  return std::make_unique<AdaptedLaw>(*law, spec);
}

}  // namespace machstem
