// What the [equations] table says of a gas: what it is made of, its viscosity, and its tracers.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "machstem/casefile/reading.hpp"
#include "machstem/equations/gas.hpp"
#include "machstem/formulas/expression.hpp"
#include "machstem/formulas/tokens.hpp"
#include "machstem/text/limits.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem::casefile {
namespace {

/// A new variable is a key beside others, a name in formulas, and a dataset.
bool is_free_for_variable(Reading& in, const Node& node) {
  Names taken = joined(joined(in.occasional_names(), coordinate_names()), function_names());
  taken = joined(taken, {"pi", "random", "kind", "where", "solid", "u", "v", "w", "vtkGhostType"});
  for (int d = 0; d < in.spec.mesh.dimensions; ++d)
    taken.push_back(fmt::format("{}_centre", "xyz"[d]));
  for (const char* table : {"initial", "exact", "source", "sponge"})
    taken = joined(taken, names_under(table));
  const auto is_same = [&](const std::string& name) {
    return lowercase(name) == lowercase(node.text);
  };
  if (!is_name(node.text) || node.text.size() > max_name_length || node.text[0] == '_') {
    in.mistakes.add(node, fmt::format("a name has up to {} letters, digits and underscores, and "
                                      "starts with a letter",
                                      max_name_length));
  } else if (std::ranges::any_of(taken, is_same)) {
    in.mistakes.add(node, fmt::format("the name '{}' is taken; choose another", node.text));
  } else {
    return true;
  }
  return false;
}

Names constant_names(const EquationOfStateEntry& entry) {
  Names names;
  for (const MaterialConstant& constant : entry.constants) names.emplace_back(constant.name);
  return names;
}

/// The entries of `gases`, if there are two.
std::vector<Node> gas_tables(Reading& in, const Node& gases) {
  const auto is_table = [](const Node& entry) { return entry.kind == Node::Kind::table; };
  if (gases.kind != Node::Kind::list || gases.children.size() != 2 ||
      !std::ranges::all_of(gases.children, is_table)) {
    in.mistakes.add(
        gases, "expected two gases, each as { name = \"air\", gamma = 1.4, gas_constant = 287 }");
    in.mistakes.throw_if_any();  // every key that names one would be blamed too
  }
  const Names keys = joined({"name"}, constant_names(*Material().equation_of_state));
  return {in.table(gases.children[0], keys), in.table(gases.children[1], keys)};
}

/// In a mixture, the constants that set the pressure have no defaults.
void read_constant(Reading& in, const Node& table, Material& material, std::size_t k) {
  const MaterialConstant& constant = material.equation_of_state->constants[k];
  const bool is_required = constant.sets_pressure && !material.name.empty();
  const Node* node = is_required ? in.require(table, constant.name) : table.find(constant.name);
  if (node != nullptr)
    material.constants[k] = in.number(*node, type_of(constant)).value_or(constant.fallback);
}

void read_constants(Reading& in, const Node& equations) {
  EquationsSpec& spec = in.spec.equations;
  const bool is_mixture = spec.materials.size() > 1;
  const Names own = constant_names(*spec.materials.front().equation_of_state);
  for (const EquationOfStateEntry& entry : equation_of_state_registry()) {
    for (const std::string& name : constant_names(entry)) {
      const Node* node = equations.find(name);
      if (node == nullptr) continue;
      if (std::ranges::count(own, name) == 0) {
        in.mistakes.add(
            *node,
            fmt::format("does not apply to equation_of_state '{}', which takes {}",
                        spec.materials.front().equation_of_state->name, fmt::join(own, ", ")));
      } else if (is_mixture) {
        in.mistakes.add(*node, "does not apply beside equations.gases; give it for each gas there");
      }
    }
  }
  const auto tables =
      is_mixture ? gas_tables(in, *equations.find("gases")) : std::vector{equations};
  for (std::size_t m = 0; m < tables.size(); ++m) {
    for (std::size_t k = 0; k < own.size(); ++k) read_constant(in, tables[m], spec.materials[m], k);
  }
  spec.variables.least_pressure =
      make_gas(in.spec.mesh.dimensions, spec.materials)->least_pressure();
}

}  // namespace

void read_gas_names(Reading& in, const Node& equations) {
  EquationsSpec& spec = in.spec.equations;
  if (!spec.law.is_gas()) return;
  spec.materials.resize(1);
  if (const Node* chosen = equations.find("equation_of_state")) {
    const auto name = in.choice(*chosen, choices_for("equations.equation_of_state", in.catalog));
    if (name) spec.materials = {Material(*name)};
    if (!spec.materials.front().is_ideal()) spec.law.family = LawFamily::other_gas;
  }
  const Node* gases = equations.find("gases");
  if (gases == nullptr) return;
  if (spec.law.family == LawFamily::other_gas) {
    in.mistakes.add(*gases, "two gases must be ideal; remove equations.equation_of_state");
    in.mistakes.throw_if_any();
  }
  Names names;
  for (const Node& table : gas_tables(in, *gases)) {
    const Node* name = in.require(table, "name");
    if (name != nullptr && in.text(*name) && is_free_for_variable(in, *name))
      names.push_back(name->text);
  }
  if (names.size() != 2) in.mistakes.throw_if_any();
  spec.variables.add_gases(names[0], names[1]);
  spec.law.family = LawFamily::two_gases;
  spec.materials.resize(2);
  for (const int m : {0, 1}) spec.materials[m].name = names[m];
  const Names all = joined(spec.variables.primitive, spec.variables.conserved);
  for (const std::string& name : names) {
    if (std::ranges::count(all, lowercase(name), lowercase) <= (name == names[1] ? 2 : 1)) continue;
    in.mistakes.add(*gases, fmt::format("the name '{}' is taken; choose another", name));
    in.mistakes.throw_if_any();
  }
}

void read_tracers(Reading& in, const Node& equations) {
  const Node* node = equations.find("tracers");
  if (node == nullptr || !in.spec.equations.law.is_gas()) return;
  const std::vector<Node> entries =
      node->kind == Node::Kind::list ? node->children : std::vector{*node};
  if (entries.size() > max_tracers) {
    in.mistakes.add(*node, fmt::format("expected at most {} tracers", max_tracers));
    in.mistakes.throw_if_any();  // every key that names one would be blamed too
  }
  for (const Node& entry : entries) {
    if (in.text(entry) && is_free_for_variable(in, entry))
      in.spec.equations.variables.add_tracer(entry.text);
  }
}

void define_gamma(Reading& in, const Node& equations) {
  if (in.spec.equations.materials.size() != 1) return;
  Material& material = in.spec.equations.materials.front();
  for (std::size_t k = 0; k < material.constants.size(); ++k) {
    if (material.equation_of_state->constants[k].name != "gamma") continue;
    read_constant(in, equations, material, k);
    in.spec.scope.constants["gamma"] = material.constants[k];
  }
}

void read_gas(Reading& in, const Node& equations) {
  if (in.spec.equations.law.is_gas()) read_constants(in, equations);
  const Node* viscosity = equations.find("viscosity");
  if (viscosity == nullptr || !in.spec.equations.law.is_viscous) return;
  in.spec.equations.viscosity = in.formula_in(*viscosity, {temperature_name}, Type::non_negative);
}

// The ghosts of these take rho e to be in proportion to p, or come from the exact Riemann solver.
void refuse_what_needs_an_ideal_gas(Reading& in, const Node& root) {
  const Case& spec = in.spec;
  if (spec.equations.law.family != LawFamily::other_gas) return;
  const auto refuse = [&](const char* key, const std::string& what) {
    in.mistakes.add(root.nearest(key), fmt::format("{} needs an ideal gas, and does not work{}",
                                                   what, spec.equations.context()));
  };
  if (!spec.bodies.empty()) refuse("body", "a body");
  if (!spec.source.gravity.empty()) refuse("source.gravity", "gravity");
  for (const BoundaryKind kind : {BoundaryKind::far_field, BoundaryKind::outlet,
                                  BoundaryKind::reservoir, BoundaryKind::no_slip}) {
    if (has_boundary(spec, kind))
      refuse("boundary", fmt::format("a side of kind '{}'",
                                     boundary_kind_names()[static_cast<std::size_t>(kind)]));
  }
}

}  // namespace machstem::casefile
