// The [define] table.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "machstem/casefile/built_in_fields.hpp"
#include "machstem/casefile/reading.hpp"
#include "machstem/formulas/expression.hpp"
#include "machstem/formulas/tokens.hpp"
#include "machstem/text/encoding.hpp"
#include "machstem/text/limits.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem::casefile {
namespace {

void check_definitions(Reading& in, const Node& table) {
  const Vocabulary vocabulary(in.spec.scope,
                              joined(in.occasional_names(), field_names_in_formulas(in.spec)));
  Formulas names;
  for (const auto& [name, formula] : in.spec.scope.definitions) {
    names.push_back({name, {}});
    if (in.faulty_definitions.contains(name)) continue;
    if (const auto fault = vocabulary.find_fault(formula.text)) {
      in.mistakes.add(*table.find(name),
                      fmt::format("in \"{}\": {}", excerpt(formula.text), *fault));
      in.faulty_definitions.insert(name);
    }
  }
  for (const Names& cycle : vocabulary.expand(names).cycles) {
    in.mistakes.add(*table.find(cycle.front()),
                    fmt::format("circular definition: {}", fmt::join(cycle, " -> ")));
    in.faulty_definitions.insert(cycle.front());
  }
}

}  // namespace

bool is_free_name(Reading& in, const Node& node) {
  Names taken = joined(joined(in.occasional_names(), coordinate_names()), function_names());
  std::erase(taken, temperature_name);  // a definition of this name hides the temperature
  if (!is_name(node.name) || node.name.size() > max_name_length) {
    in.mistakes.add(node, fmt::format("a name has up to {} letters, digits and underscores, and "
                                      "does not start with a digit",
                                      max_name_length));
    return false;
  }
  if (in.spec.scope.constants.contains(node.name) || in.spec.scope.noises.contains(node.name) ||
      std::find(taken.begin(), taken.end(), node.name) != taken.end()) {
    in.mistakes.add(node, "formulas already use this name; choose another");
    return false;
  }
  return true;
}

void read_definitions(Reading& in, const Node& root) {
  const Node* table = root.find("define");
  if (table == nullptr) return;
  if (table->kind != Node::Kind::table || table->children.size() > max_definitions) {
    in.mistakes.add(*table,
                    fmt::format("expected a table of at most {} formulas", max_definitions));
    in.mistakes.throw_if_any();  // every formula that uses a definition would be blamed too
  }
  for (const Node& node : table->children) {
    if (!is_free_name(in, node)) continue;
    if (!in.is_single(node, Type::formula)) in.faulty_definitions.insert(node.name);
    in.spec.scope.definitions[node.name] = {node.text, node.origin(), node.key};
  }
  check_definitions(in, *table);
}

void check_options_are_used(Reading& in, const Node& root) {
  const Node* table = root.find("define");
  if (table == nullptr) return;
  const Names used(in.used_definitions.begin(), in.used_definitions.end());
  for (const Node& node : table->children) {
    if (!node.place.is_option || in.used_definitions.contains(node.name)) continue;
    in.mistakes.add(node, "no formula uses this name" +
                              (used.empty() ? "" : "; " + suggestion(node.name, used)));
  }
}

}  // namespace machstem::casefile
