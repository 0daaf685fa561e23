#include "machstem/text/cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "machstem/text/encoding.hpp"

namespace machstem {
namespace {

void replace_all(std::string& text, std::string_view old, std::string_view with) {
  std::string result;
  std::size_t done = 0;
  for (std::size_t at = 0; (at = text.find(old, done)) != text.npos; done = at + old.size()) {
    result.append(text, done, at - done).append(with);
  }
  text = result.append(text, done);
}

}  // namespace

std::string plain_text(std::string_view bytes) {
  std::string text = decode(bytes);
  for (const char* mark : {"\uFEFF", "\u200B", "\x1A"}) replace_all(text, mark, "");
  for (const char* space : {"\u00A0", "\u202F"}) replace_all(text, space, " ");
  replace_all(text, "\u2212", "-");
  return text;
}

std::string stripped(const std::string& text, const char* padding) {
  const std::size_t first = text.find_first_not_of(padding);
  return first == text.npos ? "" : text.substr(first, text.find_last_not_of(padding) + 1 - first);
}

Cells cells_of(const std::string& line, char separator) {
  Cells cells(1);
  bool quoted = false;
  for (const char letter : line) {
    if (letter == '"') {
      quoted = !quoted;
    } else if (quoted || (letter != separator && !(separator == ' ' && letter == '\t'))) {
      cells.back() += letter;
    } else if (separator != ' ' || !cells.back().empty()) {
      cells.emplace_back();
    }
  }
  for (std::string& cell : cells) cell = stripped(cell, " \t'");
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

Error fault_in_line(int line, const std::string& cause) {
  return {ExitStatus::bad_input, fmt::format("line {}: {}", line, cause)};
}

std::string ungrouped(const std::string& cell) {
  const std::size_t first = cell.find_first_of(" .,'");
  const std::size_t last = cell.find_last_of(".,");
  if (first == cell.npos || (last != cell.npos && cell[last] == cell[first])) return cell;
  std::string plain;
  for (std::size_t k = 0; k < cell.size(); ++k) {
    const std::size_t group_end =
        std::min(cell.find_first_not_of("0123456789", k + 1), cell.size());
    if (cell[k] != cell[first] || group_end != k + 4) plain += cell[k];
  }
  return plain;
}

bool is_comment(const std::string& cell) {
  const bool is_fault =
      cell.find(' ') == cell.npos && (cell == "#N/A" || cell.ends_with('!') || cell.ends_with('?'));
  return cell.starts_with('#') && !is_fault;
}

std::optional<double> number_in(std::string cell) {
  std::ranges::replace(cell, ',', '.');
  std::ranges::replace_if(
      cell, [](char letter) { return letter == 'd' || letter == 'D'; }, 'e');
  const char* end = cell.data() + cell.size();
  double value = 0;
  const auto [stop, fault] =
      std::from_chars(cell.data() + (cell.starts_with('+') ? 1 : 0), end, value);
  return stop == end && fault == std::errc() ? std::optional(value) : std::nullopt;
}

Cells headings_in(const std::string& line, char separator) {
  Cells headings = cells_of(stripped(line, " #%!"), separator);
  if (separator == ' ')
    std::erase_if(headings, [](const std::string& word) { return word.find_first_of("([") == 0; });
  return headings;
}

std::string without_unit(const std::string& heading) {
  return stripped(heading.substr(0, heading.find_first_of("([")));
}

void DecimalMarks::note(const std::string& cell, int line) {
  has_point_ = has_point_ || cell.find('.') != cell.npos;
  const std::size_t comma = cell.find(',');
  if (comma == cell.npos) return;
  const bool may_group = cell.size() == comma + 4 && cell[cell.find_first_not_of("+-")] != '0';
  may_group_ = may_group_ && may_group;
  if (comma_line_ == 0) std::tie(comma_line_, comma_cell_) = std::pair(line, cell);
}

void DecimalMarks::require_clear(char separator) const {
  if (comma_line_ == 0 || !(has_point_ || (separator == ',' && may_group_))) return;
  throw fault_in_line(
      comma_line_, fmt::format("the comma in \"{}\" may part thousands or mark decimals; "
                               "save the numbers with one decimal mark and no thousands separators",
                               excerpt(comma_cell_)));
}

}  // namespace machstem
