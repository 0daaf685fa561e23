// What the [equations] table says of a gas: its viscosity, and the tracers that it carries.
#include <fmt/format.h>

#include <algorithm>

#include "machstem/casefile/expression.hpp"
#include "machstem/casefile/limits.hpp"
#include "machstem/casefile/reading.hpp"
#include "machstem/casefile/suggest.hpp"
#include "machstem/casefile/tokens.hpp"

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

}  // namespace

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
  const Node* viscosity = equations.find("viscosity");
  if (viscosity == nullptr || !in.spec.equations.law.is_viscous) return;
  in.spec.equations.viscosity = in.formula_in(*viscosity, {temperature_name}, Type::non_negative);
}

}  // namespace machstem::casefile
