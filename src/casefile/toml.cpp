// The one place that knows toml++.
#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cctype>

#include "machstem/casefile/document.hpp"
#include "machstem/core/error.hpp"
#include "machstem/formulas/tokens.hpp"
#include "machstem/text/encoding.hpp"
#include "machstem/text/limits.hpp"

namespace machstem::casefile {
namespace {

Place on_line(Place place, std::size_t line) {
  if (!place.is_option) place.line = static_cast<int>(line);
  return place;
}

[[noreturn]] void refuse_line(const Place& place, std::size_t line, const std::string& message) {
  Node node;
  node.place = on_line(place, line);
  throw Error(ExitStatus::bad_input, node.origin() + ": " + message);
}

/// The length of the comment or string with which `text` starts.
std::size_t prose_length(std::string_view text) {
  if (text[0] == '#') return std::min(text.find('\n'), text.size());
  const std::string_view quotes = text.substr(0, text.starts_with(std::string(3, text[0])) ? 3 : 1);
  for (std::size_t i = quotes.size(); i < text.size(); ++i) {
    if (quotes.size() == 1 && text[i] == '\n') return i;
    if (text.substr(i).starts_with(quotes)) {
      return quotes.size() == 1 ? i + 1 : std::min(text.find_first_not_of(text[0], i), text.size());
    }
    if (text[0] == '"' && text[i] == '\\') ++i;
  }
  return text.size();
}

/// The lines of the text, with each comment removed and each string reduced to one quote.
std::vector<std::string> skeleton(std::string_view text) {
  std::vector<std::string> lines(1);
  while (!text.empty()) {
    const char first = text[0];
    const bool is_prose = first == '#' || first == '"' || first == '\'';
    const std::string_view piece = text.substr(0, is_prose ? prose_length(text) : 1);
    if (first != '#' && first != '\n') lines.back() += first;
    lines.resize(lines.size() + std::count(piece.begin(), piece.end(), '\n'));
    text.remove_prefix(piece.size());
  }
  return lines;
}

/// Refuses what toml++ would explain badly, or would need too much stack for.
void screen(const std::vector<std::string>& lines, const Place& place) {
  std::size_t brackets = 0;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    std::size_t dots = 0;
    for (const char c : lines[i]) {
      if (c == '[' || c == '{') ++brackets;
      if ((c == ']' || c == '}') && brackets > 0) --brackets;
      dots = c == ',' || c == '=' ? 0 : dots + (c == '.' ? 1 : 0);
      if (std::max(brackets, dots) > max_table_nesting) {
        refuse_line(
            place, i + 1,
            fmt::format("tables and lists nest deeper than the limit of {}", max_table_nesting));
      }
      if (c != '\t' && (c < ' ' || c > '~')) {
        refuse_line(place, i + 1,
                    "only plain ASCII may stand outside quotes and comments; look for a curly "
                    "quote, a long dash or a non-breaking space");
      }
    }
  }
}

/// The likely cause of a syntax error in a line of the skeleton.
std::string syntax_advice(std::string_view line) {
  const auto is_numeral = [](unsigned char c) { return std::isdigit(c) != 0; };
  const std::size_t equals = line.find('=');
  if (equals == std::string::npos) return {};
  const std::string_view value = line.substr(equals + 1);
  for (std::size_t i = 1; i + 1 < value.size(); ++i) {
    const bool in_list = value.find('[') != std::string::npos;
    if (value[i] == ',' && is_numeral(value[i - 1]) && is_numeral(value[i + 1]) && !in_list) {
      return fmt::format("; {}", decimal_comma_advice);
    }
    if (value[i] == '.' && is_numeral(value[i - 1]) != is_numeral(value[i + 1])) {
      return "; a decimal point needs a digit on each side, as in 0.5";
    }
  }
  if (value.find_first_of("\"'") != std::string::npos) return {};
  return "; words and formulas go in quotes, and true and false in lower case";
}

void copy_value(const toml::node& from, Node& node);

void copy_table(const toml::table& table, Node& node) {
  std::vector<std::pair<const toml::key*, const toml::node*>> entries;
  for (const auto& [key, value] : table) entries.emplace_back(&key, &value);
  std::ranges::sort(entries, [](const auto& a, const auto& b) {
    return a.first->source().begin < b.first->source().begin;
  });
  for (const auto& [key, value] : entries) {
    Node child = node.blank(key->str());
    child.place = on_line(node.place, key->source().begin.line);
    copy_value(*value, child);
    node.children.push_back(std::move(child));
  }
}

void copy_list(const toml::array& list, Node& node) {
  node.kind = Node::Kind::list;
  for (const toml::node& value : list) {
    Node child;
    child.key = node.key;
    child.place = on_line(node.place, value.source().begin.line);
    copy_value(value, child);
    node.children.push_back(std::move(child));
  }
}

void copy_value(const toml::node& from, Node& node) {
  const auto assign = [&](Node::Kind kind, const auto& value) {
    node.kind = kind;
    node.text = fmt::to_string(value);
  };
  if (from.is_table()) return copy_table(*from.as_table(), node);
  if (from.is_array()) return copy_list(*from.as_array(), node);
  if (from.is_string()) return assign(Node::Kind::text, from.as_string()->get());
  if (from.is_boolean()) return assign(Node::Kind::flag, from.as_boolean()->get());
  if (from.is_integer()) return assign(Node::Kind::number, from.as_integer()->get());
  // Adding zero turns -0, which TOML would read back as 0, into 0.
  if (from.is_number()) return assign(Node::Kind::number, from.as_floating_point()->get() + 0.0);
  node.kind = Node::Kind::date;
}

}  // namespace

Node parse_document(const std::string& text, const Place& place) {
  const std::vector<std::string> lines = skeleton(text);
  screen(lines, place);
  Node root;
  root.place = place;
  try {
    copy_table(toml::parse(text), root);
  } catch (const toml::parse_error& error) {
    const std::size_t line = std::clamp<std::size_t>(error.source().begin.line, 1, lines.size());
    const std::string_view description = error.description();
    if (description.find(replacement_character) != std::string::npos) {
      refuse_line(place, line, std::string(unknown_encoding));
    }
    const bool is_repeat = description.find("redefine") != std::string::npos;
    refuse_line(place, line,
                fmt::format("{}{}", description, is_repeat ? "" : syntax_advice(lines[line - 1])));
  }
  return root;
}

}  // namespace machstem::casefile
