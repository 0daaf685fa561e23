#include "machstem/casefile/built_in_fields.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "machstem/text/suggest.hpp"

namespace machstem {
namespace {

template <class Term>
std::string sum_over(int count, Term term) {
  std::vector<std::string> terms;
  for (int k = 0; k < count; ++k) terms.push_back(term(k));
  return fmt::format("({})", fmt::join(terms, " + "));
}

void add_field(Quantities& fields, const std::string& name, const std::string& formula) {
  fields.push_back({name, Formula{formula, name}});
}

void add_thermodynamic_fields(Quantities& fields, int dimensions) {
  const std::string speed_squared =
      sum_over(dimensions, [](int d) { return fmt::format("{}^2", "uvw"[d]); });
  add_field(fields, temperature_name, temperature_name);
  add_field(fields, "mach", fmt::format("sqrt{}/{}", speed_squared, sound_speed_name));
  add_field(fields, "entropy", entropy_name);
}

/// With g the velocity gradient, Q = (|rotation|^2 - |strain|^2) / 2 = -g_ij g_ji / 2. Each angle
/// about an axis or a centre adds the strain v_r / r, with r at the cell's `centroid`.
void add_kinematic_fields(Quantities& fields, const Mesh& mesh) {
  const int n = mesh.dimensions;
  const auto g = [](int i, int j) { return derivative_name({"uvw"[i]}, j); };
  const auto curl = [&](int k) {
    return fmt::format("({} - {})", g((k + 2) % 3, (k + 1) % 3), g((k + 1) % 3, (k + 2) % 3));
  };
  std::string trace = sum_over(n, [&](int d) { return g(d, d); });
  std::string products =
      sum_over(n * n, [&](int k) { return g(k / n, k % n) + '*' + g(k % n, k / n); });
  for (int angle = 0; angle < static_cast<int>(mesh.coordinates); ++angle) {
    trace += fmt::format(" + {}/centroid", "uvw"[n - 1]);
    products += fmt::format(" + ({}/centroid)^2", "uvw"[n - 1]);
  }
  add_field(fields, "divergence", trace);
  if (n == 1) return;
  add_field(fields, "q_criterion", fmt::format("-({})/2", products));
  add_field(fields, "vorticity",
            n == 2 ? curl(2) : "sqrt" + sum_over(n, [&](int k) { return curl(k) + "^2"; }));
  for (int k = 0; n == 3 && k < n; ++k)
    add_field(fields, fmt::format("vorticity_{}", "xyz"[k]), curl(k));
}

}  // namespace

std::string derivative_name(const std::string& variable, int direction) {
  return fmt::format("d{}_d{}", variable, "xyz"[direction]);
}

Quantities built_in_fields(const Case& spec) {
  const Variables& variables = spec.equations.variables;
  Quantities fields;
  if (spec.equations.law.is_gas()) {
    add_thermodynamic_fields(fields, spec.mesh.dimensions);
    add_kinematic_fields(fields, spec.mesh);
  }
  const std::string& density = variables.primitive[variables.density.value_or(0)];
  add_field(fields, "schlieren", "sqrt" + sum_over(spec.mesh.dimensions, [&](int d) {
                                   return derivative_name(density, d) + "^2";
                                 }));
  std::erase_if(fields, [&](const Quantity& field) {
    return std::ranges::count(variables.primitive, field.name, lowercase) > 0;
  });
  return fields;
}

std::vector<std::string> field_names_in_formulas(const Case& spec) {
  std::vector<std::string> names;
  for (const Quantity& field : built_in_fields(spec)) {
    const auto hides = [&](const auto& definition) {
      return lowercase(definition.first) == field.name;
    };
    if (field.name != temperature_name && std::ranges::none_of(spec.scope.definitions, hides))
      names.push_back(field.name);
  }
  return names;
}

}  // namespace machstem
