#include "machstem/formulas/expression.hpp"

#include <fmt/format.h>
#include <muParser.h>

#include <algorithm>
#include <cmath>

#include "machstem/formulas/draws.hpp"
#include "machstem/formulas/tokens.hpp"
#include "machstem/text/encoding.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem {
namespace {

bool is_function(const std::string& name) {
  return std::binary_search(function_names().begin(), function_names().end(), name);
}

bool calls_random(std::span<const Token> tokens) {
  return tokens.size() >= 3 && lowercase(fmt::format("{}{}{}", tokens[0].text, tokens[1].text,
                                                     tokens[2].text)) == random_call;
}

std::string describe_parser_error(const mu::ParserError& error) {
  switch (error.GetCode()) {
    case mu::ecTOO_MANY_PARAMS:
      return fmt::format("{} has too many arguments; {}", error.GetToken(), decimal_comma_advice);
    case mu::ecTOO_FEW_PARAMS:
      return fmt::format("{} has too few arguments", error.GetToken());
    case mu::ecUNEXPECTED_EOF:
      return "the formula ends too early";
    case mu::ecMISSING_ELSE_CLAUSE:
    case mu::ecMISPLACED_COLON:
      return "a choice is written condition ? a : b";
    default:
      return error.GetToken().empty()
                 ? "the formula is malformed"
                 : fmt::format("'{}' is out of place",
                               excerpt(tokenize(error.GetToken() + " ?")[0].text));
  }
}

std::optional<std::string> find_syntax_error(const Expression& expression) {
  double anything = 1;
  try {
    const auto parser = make_parser();
    for (const std::string& name : expression.names) parser->DefineVar(name, &anything);
    parser->SetExpr(expression.text);
    parser->Eval();
  } catch (const mu::ParserError& error) {
    return describe_parser_error(error);
  }
  return std::nullopt;
}

}  // namespace

const std::vector<std::string>& coordinate_names() {
  static const std::vector<std::string> names{"x", "y", "z", "t"};
  return names;
}

const std::vector<std::string>& function_names() {
  static const std::vector<std::string> names = [] {
    std::vector<std::string> sorted;
    const auto parser = make_parser();
    for (const auto& function : parser->GetFunDef()) sorted.push_back(function.first);
    return sorted;
  }();
  return names;
}

std::unique_ptr<mu::Parser> make_parser() {
  auto parser = std::make_unique<mu::Parser>();
  parser->ClearConst();  // its own _pi has only 13 digits
  parser->DefineFun(
      "floor", +[](double a) { return std::floor(a); });
  parser->DefineFun(
      "ceil", +[](double a) { return std::ceil(a); });
  parser->DefineFun(
      "erf", +[](double a) { return std::erf(a); });
  parser->DefineFun(
      "erfc", +[](double a) { return std::erfc(a); });
  parser->DefineFun(
      "pow", +[](double a, double b) { return std::pow(a, b); });
  parser->DefineFun(
      "mod", +[](double a, double b) { return a - b * std::floor(a / b); });
  return parser;
}

Vocabulary::Vocabulary(const Scope& scope, const std::vector<std::string>& further_names)
    : scope_(scope) {
  const auto learn = [&](const std::string& name) {
    names_.insert(name);
    by_lowercase_.emplace(lowercase(name), name);
  };
  for (const auto& definition : scope.definitions) learn(definition.first);
  for (const auto& noise : scope.noises) learn(noise.first);
  for (const auto& constant : scope.constants) learn(constant.first);
  for (const std::string& name : coordinate_names()) learn(name);
  for (const std::string& name : function_names()) learn(name);
  for (const std::string& name : further_names) learn(name);
}

std::string Vocabulary::spelling(std::string_view typed) const {
  std::string name(typed);
  if (names_.contains(name)) return name;
  const auto match = by_lowercase_.find(lowercase(name));
  return match == by_lowercase_.end() ? name : match->second;
}

Expression Vocabulary::resolve(const Formula& formula) const {
  if (plain_number(formula.text)) return {formula.text, {}};
  Expression expression;
  const std::vector<Token> tokens = tokenize(formula.text);
  int draws = 0;
  for (std::size_t k = 0; k < tokens.size(); ++k) {
    const bool named = tokens[k].kind == Token::Kind::name;
    std::string word = named ? spelling(tokens[k].text) : std::string(tokens[k].text);
    if (calls_random(std::span(tokens).subspan(k))) {
      word = draw_name(formula, draws++);
      k += 2;
    }
    if (named && !is_function(word)) expression.names.insert(word);
    // The parser wants a function's parenthesis right after its name.
    if (word != "(" && !expression.text.empty()) expression.text += ' ';
    expression.text += word;
  }
  return expression;
}

std::optional<std::string> Vocabulary::find_fault(const std::string& formula) const {
  if (plain_number(formula)) return std::nullopt;
  if (auto slip = find_slip(formula)) return slip;
  const Expression expression = resolve({formula, {}});
  for (const std::string& name : expression.names) {
    if (names_.contains(name) || is_draw(name)) continue;
    if (lowercase(name) == "random") return "write random(), with nothing between the parentheses";
    const auto nearest = nearest_name(name, {names_.begin(), names_.end()});
    return fmt::format("unknown name '{}'; {}", excerpt(name),
                       nearest ? "did you mean '" + *nearest + "'?" : "add it under [define]");
  }
  return find_syntax_error(expression);
}

void Vocabulary::include(const Expression& expression, std::vector<std::string>& path,
                         std::set<std::string>& seen, Expansion& expansion) const {
  for (const std::string& name : expression.names) {
    const auto definition = scope_.definitions.find(name);
    if (definition == scope_.definitions.end()) {
      expansion.inputs.insert(name);
    } else if (seen.insert(name).second) {
      Expression body = resolve(definition->second);
      path.push_back(name);
      include(body, path, seen, expansion);
      path.pop_back();
      expansion.definitions.emplace_back(name, std::move(body));
    } else if (const auto start = std::find(path.begin(), path.end(), name); start != path.end()) {
      const auto starts_alike = [&](const auto& cycle) { return cycle.front() == name; };
      if (std::any_of(expansion.cycles.begin(), expansion.cycles.end(), starts_alike)) continue;
      expansion.cycles.emplace_back(start, path.end()).push_back(name);
    }
  }
}

Expansion Vocabulary::expand(const Formulas& formulas) const {
  Expansion expansion;
  std::vector<std::string> path;
  std::set<std::string> seen;
  for (const Formula& formula : formulas) {
    expansion.results.push_back(resolve(formula));
    include(expansion.results.back(), path, seen, expansion);
  }
  return expansion;
}

}  // namespace machstem
