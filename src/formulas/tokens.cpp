#include "machstem/formulas/tokens.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <initializer_list>

#include "machstem/text/encoding.hpp"
#include "machstem/text/limits.hpp"

namespace machstem {
namespace {

using Slip = std::optional<std::string>;

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }
bool is_name_character(char c) { return is_letter(c) || is_digit(c); }
bool is_beyond_ascii(char c) { return static_cast<unsigned char>(c) > 0x7F; }

bool is_among(std::string_view text, std::initializer_list<std::string_view> options) {
  return std::find(options.begin(), options.end(), text) != options.end();
}

bool is_comparison(std::string_view text) {
  return is_among(text, {"<", ">", "<=", ">=", "==", "!="});
}

/// What ends one operand of a comparison.
bool is_separator(std::string_view text) { return is_among(text, {"&&", "||", "?", ":", ","}); }

std::string_view leading(std::string_view text, bool (*belongs)(char)) {
  return {text.begin(), std::find_if_not(text.begin(), text.end(), belongs)};
}

Token first_token(std::string_view text) {
  if (is_letter(text[0])) return {Token::Kind::name, leading(text, is_name_character)};
  if (is_digit(text[0]) || (text[0] == '.' && text.size() > 1 && is_digit(text[1]))) {
    double value = 0;
    const char* end = std::from_chars(text.data(), text.data() + text.size(), value).ptr;
    return {Token::Kind::number, text.substr(0, end - text.data())};
  }
  if (is_beyond_ascii(text[0])) return {Token::Kind::symbol, leading(text, is_beyond_ascii)};
  const std::string_view pair = text.substr(0, 2);
  const bool paired = pair == "**" || is_comparison(pair) || is_separator(pair);
  return {Token::Kind::symbol, paired ? pair : text.substr(0, 1)};
}

Slip slip_in_token(const Token& token) {
  const std::string_view text = token.text;
  if (token.kind == Token::Kind::number && !plain_number(text)) {
    return fmt::format("{} is beyond the range of double precision", excerpt(text));
  }
  if (token.kind != Token::Kind::symbol) {
    if (is_among(text, {"and", "or"})) return "write && for 'and', and || for 'or'";
    return std::nullopt;
  }
  if (is_comparison(text) || is_separator(text)) return std::nullopt;
  if (is_among(text, {"+", "-", "*", "/", "^", "(", ")"})) return std::nullopt;
  if (text == "=") return "'=' would assign; compare with '=='";
  if (text == "%") return "write mod(a, b) for a remainder";
  if (is_among(text, {"&", "|"})) return fmt::format("write '{0}{0}' for '{0}'", text);
  return fmt::format("'{}' has no meaning in a formula", excerpt(text));
}

Slip missing_operator(const Token& before, const Token& token) {
  const bool ends_value = before.kind != Token::Kind::symbol || before.text == ")";
  const bool starts_value =
      token.kind != Token::Kind::symbol || (token.text == "(" && before.kind != Token::Kind::name);
  if (!ends_value || !starts_value) return std::nullopt;
  return fmt::format("an operator such as * is missing between '{}' and '{}'", excerpt(before.text),
                     excerpt(token.text));
}

/// Follows the parentheses of a formula, token by token.
class Nesting {
 public:
  Slip pass(std::string_view text, bool follows_name) {
    if (text == "(") levels_.push_back({.is_call = follows_name});
    if (text == ")") levels_.pop_back();
    if (levels_.empty()) return "a ')' has no '('";
    if (levels_.size() > max_formula_nesting + 1) {
      return fmt::format("parentheses nest deeper than the limit of {}", max_formula_nesting);
    }
    Level& level = levels_.back();
    if (text == "," && !level.is_call) {
      return fmt::format("a comma only separates a function's arguments; {}", decimal_comma_advice);
    }
    if (is_comparison(text) && level.compared) {
      return "comparisons do not chain; write a < x && x < b";
    }
    level.compared = is_comparison(text) || (level.compared && !is_separator(text));
    return std::nullopt;
  }
  [[nodiscard]] bool is_open() const { return levels_.size() > 1; }

 private:
  struct Level {
    bool is_call = false;
    bool compared = false;
  };
  std::vector<Level> levels_{Level{}};
};

}  // namespace

std::vector<Token> tokenize(std::string_view formula) {
  std::vector<Token> tokens;
  for (std::size_t at = 0; (at = formula.find_first_not_of(" \t\r\n", at)) != std::string::npos;) {
    Token token = first_token(formula.substr(at));
    at += token.text.size();
    if (token.text == "**") token.text = "^";
    tokens.push_back(token);
  }
  return tokens;
}

std::optional<std::string> find_slip(std::string_view formula) {
  if (formula.size() > max_formula_length) {
    return fmt::format(
        "the formula is longer than the limit of {} characters; name its parts "
        "under [define]",
        max_formula_length);
  }
  const std::vector<Token> tokens = tokenize(formula);
  if (tokens.empty()) return "the formula is empty";
  Nesting nesting;
  Token before{Token::Kind::symbol, ""};
  for (const Token& token : tokens) {
    if (Slip slip = slip_in_token(token)) return slip;
    if (Slip slip = missing_operator(before, token)) return slip;
    if (Slip slip = nesting.pass(token.text, before.kind == Token::Kind::name)) return slip;
    before = token;
  }
  if (nesting.is_open()) return "a '(' has no ')'";
  return std::nullopt;
}

std::optional<double> plain_number(std::string_view formula) {
  double value = 0;
  const char* end = formula.data() + formula.size();
  const auto [stop, error] = std::from_chars(formula.data(), end, value);
  if (error != std::errc() || stop != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

bool is_name(std::string_view text) {
  return !text.empty() && is_letter(text[0]) && leading(text, is_name_character) == text;
}

}  // namespace machstem
