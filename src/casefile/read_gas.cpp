// What the [equations] table says of a gas: what it is made of, its viscosity, and its tracers.
#include <fmt/format.h>

#include <algorithm>

#include "machstem/casefile/reading.hpp"
#include "machstem/formulas/expression.hpp"
#include "machstem/formulas/tokens.hpp"
#include "machstem/text/limits.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem::casefile {
namespace {

/// A new variable is a key beside others, a name in formulas, and a dataset.
bool is_free_for_variable(Reading& in, const Node& node) {
  Names taken = joined(joined(in.occasional_names(), coordinate_names()), function_names());
  taken = joined(taken, {"pi", "random", "kind", "where", "solid", "u", "v", "w"});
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

/// The entries of `gases`, if there are two.
std::vector<Node> gas_tables(Reading& in, const Node& gases) {
  const auto is_table = [](const Node& entry) { return entry.kind == Node::Kind::table; };
  if (gases.kind != Node::Kind::list || gases.children.size() != 2 ||
      !std::ranges::all_of(gases.children, is_table)) {
    in.mistakes.add(
        gases, "expected two gases, each as { name = \"air\", gamma = 1.4, gas_constant = 287 }");
    in.mistakes.throw_if_any();  // every key that names one would be blamed too
  }
  const Names keys{"name", "gamma", "gas_constant"};
  return {in.table(gases.children[0], keys), in.table(gases.children[1], keys)};
}

void read_gas_constants(Reading& in, const Node& equations) {
  for (const char* key : {"gamma", "gas_constant"}) {
    if (const Node* node = equations.find(key))
      in.mistakes.add(*node, "does not apply beside equations.gases; give it for each gas there");
  }
  for (std::size_t k = 0; const Node& table : gas_tables(in, *equations.find("gases"))) {
    IdealGas& gas = in.spec.equations.gases[k++];
    if (const Node* gamma = in.require(table, "gamma"))
      gas.gamma = in.number(*gamma, Type::above_one).value_or(gas.gamma);
    if (const Node* R = table.find("gas_constant"))
      gas.gas_constant = in.number(*R, Type::positive).value_or(gas.gas_constant);
  }
}

}  // namespace

void read_gas_names(Reading& in, const Node& equations) {
  EquationsSpec& spec = in.spec.equations;
  const Node* gases = equations.find("gases");
  if (gases == nullptr || !spec.law.has_gamma()) return;
  Names names;
  for (const Node& table : gas_tables(in, *gases)) {
    const Node* name = in.require(table, "name");
    if (name != nullptr && in.text(*name) && is_free_for_variable(in, *name))
      names.push_back(name->text);
  }
  if (names.size() != 2) in.mistakes.throw_if_any();
  spec.variables.add_gases(names[0], names[1]);
  spec.law.family = LawFamily::two_gases;
  spec.gases.resize(2);
  const Names all = joined(spec.variables.primitive, spec.variables.conserved);
  for (const std::string& name : names) {
    if (std::ranges::count(all, lowercase(name), lowercase) <= (name == names[1] ? 2 : 1)) continue;
    in.mistakes.add(*gases, fmt::format("the name '{}' is taken; choose another", name));
    in.mistakes.throw_if_any();
  }
}

void read_tracers(Reading& in, const Node& equations) {
  const Node* node = equations.find("tracers");
  if (node == nullptr || !in.spec.equations.law.has_gamma()) return;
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

void read_gas(Reading& in, const Node& equations) {
  if (!in.spec.equations.gases.empty()) read_gas_constants(in, equations);
  const Node* viscosity = equations.find("viscosity");
  if (viscosity == nullptr || !in.spec.equations.law.is_viscous) return;
  in.spec.equations.viscosity = in.formula_in(*viscosity, {temperature_name}, Type::non_negative);
}

}  // namespace machstem::casefile
