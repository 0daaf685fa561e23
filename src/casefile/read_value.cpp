// Single values: text, names, numbers and formulas.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "machstem/casefile/reading.hpp"
#include "machstem/formulas/draws.hpp"
#include "machstem/formulas/expression.hpp"
#include "machstem/formulas/tokens.hpp"
#include "machstem/text/encoding.hpp"
#include "machstem/text/limits.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem::casefile {
namespace {

std::string shown(const Node& node) {
  switch (node.kind) {
    case Node::Kind::table:
      return "a table";
    case Node::Kind::list:
      return "a list";
    case Node::Kind::date:
      return "a date or a time of day";
    case Node::Kind::text:
      return '"' + excerpt(node.text) + '"';
    default:
      return node.text;
  }
}

bool is_in_range(double value, Type type) {
  switch (type) {
    case Type::positive:
      return value > 0;
    case Type::non_negative:
      return value >= 0;
    case Type::above_one:
      return value > 1;
    case Type::fraction:
      return value >= 0 && value <= 1;
    case Type::whole:
      return value >= 0 && value == std::floor(value);
    case Type::integer:
      return value == std::floor(value);
    case Type::count:
      return value >= 1 && value == std::floor(value);
    default:
      return true;
  }
}

std::optional<double> constant_value(Reading& in, const Node& node, Type type) {
  double value = 0;
  Evaluator(in.spec.scope, {{node.text, node.origin()}}).evaluate({}, 0, {}, {&value, 1});
  if (!std::isfinite(value)) {
    in.mistakes.add(node, fmt::format("{} has no finite value", shown(node)));
  } else if (!is_in_range(value, type)) {
    in.mistakes.add(node, fmt::format("expected {}, not {}", describe(type), value));
  } else if ((type == Type::count || type == Type::whole) && value > max_count) {
    in.mistakes.add(node, fmt::format("{} is above the limit of {:g}", value, max_count));
  } else {
    return value + 0.0;  // never -0
  }
  return std::nullopt;
}

/// A name in the letter case that a formula, or a definition that it uses, gives it.
std::string as_typed(const std::string& name, const Reading& in, const Node& node,
                     const Expansion& expansion) {
  std::vector<const std::string*> texts{&node.text};
  for (const auto& used : expansion.definitions)
    texts.push_back(&in.spec.scope.definitions.at(used.first).text);
  std::string typed = name;
  for (const std::string* text : texts) {
    for (const Token& token : tokenize(*text)) {
      if (token.text == name) return name;
      if (lowercase(token.text) == lowercase(name) &&
          !in.spec.scope.definitions.contains(std::string(token.text)))
        typed = token.text;
    }
  }
  return typed;
}

/// The variables that a sound formula depends on, all of which are among `allowed`.
std::optional<Names> variables_of(Reading& in, const Node& node, const Names& allowed) {
  const Vocabulary vocabulary(in.spec.scope, joined(in.occasional_names(), allowed));
  if (const auto fault = vocabulary.find_fault(node.text)) {
    in.mistakes.add(node, fmt::format("in {}: {}", shown(node), *fault));
    return std::nullopt;
  }
  const Expansion expansion = vocabulary.expand({{node.text, {}}});
  for (const auto& definition : expansion.definitions) {
    if (in.faulty_definitions.contains(definition.first)) return std::nullopt;
    in.used_definitions.insert(definition.first);
  }
  Names variables;
  for (const std::string& input : expansion.inputs) {
    if (in.spec.scope.constants.contains(input)) continue;
    const std::string name = is_draw(input) ? std::string(random_call) : input;
    const bool is_of_place = is_draw(input) || in.spec.scope.noises.contains(input);
    if (std::ranges::count(allowed, is_of_place ? "x" : name) == 0) {
      const std::string advice = allowed.empty() ? "this key takes a constant"
                                                 : fmt::format("use {} and names under [define]",
                                                               fmt::join(allowed, ", "));
      in.mistakes.add(node, fmt::format("{} depends on '{}', which has no value here; {}",
                                        shown(node), as_typed(name, in, node, expansion), advice));
      return std::nullopt;
    }
    if (name == temperature_name && !in.require_temperature(node)) return std::nullopt;
    variables.push_back(name);
  }
  return variables;
}

}  // namespace

bool Reading::is_single(const Node& node, Type expected) {
  if (node.kind == Node::Kind::number && !plain_number(node.text)) {
    mistakes.add(node, fmt::format("{} is not a finite number", node.text));
    return false;
  }
  if (node.kind == Node::Kind::text || node.kind == Node::Kind::number) return true;
  mistakes.add(node, fmt::format("expected {}, not {}", describe(expected), shown(node)));
  return false;
}

std::optional<std::string> Reading::text(const Node& node) {
  if (!is_single(node, Type::text)) return std::nullopt;
  if (node.text.find(replacement_character) != std::string::npos) {
    mistakes.add(node, std::string(unknown_encoding));
    return std::nullopt;
  }
  const auto is_control = [](unsigned char c) { return c < ' ' || c == '\x7F'; };
  if (std::any_of(node.text.begin(), node.text.end(), is_control)) {
    mistakes.add(node,
                 "the text holds a line break or another control character; to keep "
                 "backslashes, put it in single quotes");
    return std::nullopt;
  }
  return node.text;
}

std::optional<bool> Reading::flag(const Node& node) {
  const std::string word = lowercase(node.text);
  if (word == "true" || word == "false") return word == "true";
  mistakes.add(node, fmt::format("expected {}, not {}", describe(Type::flag), shown(node)));
  return std::nullopt;
}

std::optional<std::string> Reading::choice(const Node& node, const Names& valid) {
  if (!is_single(node, Type::choice)) return std::nullopt;
  auto name = nearest_name(node.text, valid);
  if (valid.empty()) {
    mistakes.add(node, "does not apply to any scheme of this program");
  } else if (!name || lowercase(*name) != lowercase(node.text)) {
    mistakes.add(node,
                 fmt::format("unknown value {}; {}", shown(node), suggestion(node.text, valid)));
  }
  return name;
}

std::optional<std::filesystem::path> Reading::path(const Node& node) {
  const auto typed = text(node);
  if (!typed) return std::nullopt;
  std::error_code error;
  auto whole = absolute((node.place.is_option ? "" : folder) / *typed, error);
  if (!typed->empty() && !error) return whole;
  mistakes.add(node, fmt::format("expected {}, not {}", describe(Type::path), shown(node)));
  return std::nullopt;
}

std::optional<double> Reading::number(const Node& node, Type type) {
  if (!is_single(node, type) || !variables_of(*this, node, {})) return std::nullopt;
  return constant_value(*this, node, type);
}

std::optional<Formula> Reading::formula(const Node& node, const Names& state, Type type) {
  return formula_in(node, joined(coordinate_names(), state), type);
}

std::optional<Formula> Reading::formula_in(const Node& node, const Names& allowed, Type type) {
  if (!is_single(node, Type::formula)) return std::nullopt;
  const auto variables = variables_of(*this, node, allowed);
  if (!variables || (variables->empty() && !constant_value(*this, node, type))) return std::nullopt;
  return Formula{node.text, node.origin(), node.key};
}

bool Reading::require_temperature(const Node& node) {
  const Materials& materials = spec.equations.materials;
  const auto lacking = std::ranges::find(materials, false, &Material::has_temperature);
  if (lacking == materials.end()) return true;
  mistakes.add(node, fmt::format("this needs a temperature, and so {}",
                                 lacking->name.empty()
                                     ? "equations.c_v"
                                     : fmt::format("the material '{}' needs c_v", lacking->name)));
  return false;
}

Names Reading::occasional_names() const {
  const Variables& variables = spec.equations.variables;
  Names names = joined(joined({"dx", "dy", "dz"}, variables.primitive), variables.conserved);
  if (spec.equations.materials.size() == 1) names.emplace_back("gamma");
  // For the Euler equations, T outside formulas of the state is t in another letter case.
  if (spec.equations.law.is_viscous) names.push_back(temperature_name);
  return names;
}

}  // namespace machstem::casefile
