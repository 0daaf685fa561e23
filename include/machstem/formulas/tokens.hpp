// The words of a formula, and the slips that the parser would misread in silence.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace machstem {

struct Token {
  enum class Kind { number, name, symbol };
  Kind kind;
  std::string_view text;
};

/// The tokens refer to `formula`. `**` becomes `^`.
std::vector<Token> tokenize(std::string_view formula);

/// Describes the first slip: a decimal comma, `=` for `==`, `a < x < b`, a missing `*`, ...
std::optional<std::string> find_slip(std::string_view formula);

/// The value of a formula that is one finite number.
std::optional<double> plain_number(std::string_view formula);

bool is_name(std::string_view text);

inline constexpr std::string_view decimal_comma_advice = "write decimals with a point, as in 1.5";

}  // namespace machstem
