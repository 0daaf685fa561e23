#include "machstem/input/spreadsheet.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <optional>
#include <sstream>

#include "machstem/files/hdf5.hpp"
#include "machstem/text/encoding.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem {
namespace {

using Cells = std::vector<std::string>;
using Headings = std::map<std::string, std::string>;

void replace_all(std::string& text, std::string_view old, std::string_view with) {
  std::string result;
  std::size_t done = 0;
  for (std::size_t at = 0; (at = text.find(old, done)) != text.npos; done = at + old.size()) {
    result.append(text, done, at - done).append(with);
  }
  text = result.append(text, done);
}

/// Without the invisible marks, spaces and minus signs of word processors.
std::string plain_text(const std::string& bytes) {
  std::string text = decode(bytes);
  for (const char* mark : {"\uFEFF", "\u200B", "\x1A"}) replace_all(text, mark, "");
  for (const char* space : {"\u00A0", "\u202F"}) replace_all(text, space, " ");
  replace_all(text, "\u2212", "-");
  return text;
}

std::string stripped(const std::string& text, const char* padding = " \t") {
  const std::size_t first = text.find_first_not_of(padding);
  return first == text.npos ? "" : text.substr(first, text.find_last_not_of(padding) + 1 - first);
}

/// A space as the separator stands for any run of blanks. Empty cells at the end are dropped.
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

struct Header {
  char separator = ',';
  Cells headings;
  Cells columns{};  ///< for each heading; empty if it is not asked for
};

std::optional<Header> header_in(const std::string& line, const Headings& names) {
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    Header header{separator, cells_of(stripped(line, " #%"), separator)};
    if (separator == ' ') {
      std::erase_if(header.headings,
                    [](const std::string& word) { return word.find_first_of("([") == 0; });
    }
    for (const std::string& heading : header.headings) {
      const auto name =
          names.find(lowercase(stripped(heading.substr(0, heading.find_first_of("([")))));
      header.columns.push_back(name == names.end() ? "" : name->second);
    }
    const auto known = std::ssize(header.columns) - std::ranges::count(header.columns, "");
    if (known > 1 && std::ranges::count(header.columns, "x") > 0) return header;
  }
  return std::nullopt;
}

Error fault_in_line(int line, const std::string& cause) {
  return unreadable(fmt::format("line {}: {}", line, cause));
}

/// Drops thousands separators that can be nothing else: 1 234, 1,234.5 and 1.234,5.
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

/// A spreadsheet's own #N/A or #DIV/0! is none.
bool is_comment(const std::string& cell) {
  const bool is_fault =
      cell.find(' ') == cell.npos && (cell == "#N/A" || cell.ends_with('!') || cell.ends_with('?'));
  return cell.starts_with('#') && !is_fault;
}

/// Takes Fortran's 1d-3 too.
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

/// A comma in a number is a decimal mark only if no number has a point. Between commas, where it
/// needs quotes, some number must also show that it does not part thousands.
class DecimalMarks {
 public:
  void note(const std::string& cell, int line) {
    has_point_ = has_point_ || cell.find('.') != cell.npos;
    const std::size_t comma = cell.find(',');
    if (comma == cell.npos) return;
    const bool may_group = cell.size() == comma + 4 && cell[cell.find_first_not_of("+-")] != '0';
    may_group_ = may_group_ && may_group;
    if (comma_line_ == 0) std::tie(comma_line_, comma_cell_) = std::pair(line, cell);
  }

  void require_clear(char separator) const {
    if (comma_line_ == 0 || !(has_point_ || (separator == ',' && may_group_))) return;
    throw fault_in_line(
        comma_line_,
        fmt::format("the comma in \"{}\" may part thousands or mark decimals; "
                    "save the numbers with one decimal mark and no thousands separators",
                    excerpt(comma_cell_)));
  }

 private:
  bool has_point_ = false, may_group_ = true;
  int comma_line_ = 0;
  std::string comma_cell_;
};

void add_row(const Header& header, const Cells& cells, int line, DecimalMarks& marks,
             Spreadsheet& sheet) {
  if (cells.size() > header.columns.size()) {
    throw fault_in_line(
        line, fmt::format(
                  "it has {} values under {} headings{}", cells.size(), header.columns.size(),
                  header.separator == ',' ? "; with decimal commas, part them by semicolons" : ""));
  }
  for (std::size_t k = 0; k < header.columns.size(); ++k) {
    if (header.columns[k].empty()) continue;
    const std::string cell = k < cells.size() ? ungrouped(cells[k]) : "";
    marks.note(cell, line);
    const std::optional<double> value = number_in(cell);
    if (!value) {
      throw fault_in_line(line, fmt::format("expected a number for {}, not \"{}\"",
                                            header.columns[k], excerpt(cell)));
    }
    sheet.columns[header.columns[k]].push_back(*value);
  }
  sheet.lines.push_back(line);
}

Spreadsheet sheet_under(const Header& header, int line) {
  Spreadsheet sheet;
  for (std::size_t k = 0; k < header.columns.size(); ++k) {
    const std::string& column = header.columns[k];
    if (column.empty()) {
      if (!header.headings[k].empty()) sheet.ignored.push_back(excerpt(header.headings[k]));
    } else if (!sheet.columns.try_emplace(column).second) {
      throw fault_in_line(line, fmt::format("two columns give {}", column));
    }
  }
  return sheet;
}

}  // namespace

Spreadsheet read_spreadsheet(const std::string& bytes, const Headings& names) {
  std::istringstream lines(plain_text(bytes));
  std::optional<Header> header;
  Spreadsheet sheet;
  DecimalMarks marks;
  int number = 1;
  for (std::string line; std::getline(lines, line); ++number) {
    if (sheet.lines.empty()) {  // until the first row, a better header may follow a title
      if (auto found = header_in(line, names)) {
        header = std::move(found);
        sheet = sheet_under(*header, number);
        continue;
      }
      if (!header) continue;
    }
    const Cells cells = cells_of(line, header->separator);
    if (cells.empty() || is_comment(cells.front()) || cells == header->headings) continue;
    const bool gives_units =
        sheet.lines.empty() && std::ranges::none_of(cells, [](const std::string& cell) {
          return number_in(cell).has_value();
        });
    if (!gives_units) add_row(*header, cells, number, marks, sheet);
  }
  if (!header)
    throw unreadable("it is not HDF5, and no line of it has a heading x beside those of variables");
  marks.require_clear(header->separator);
  return sheet;
}

}  // namespace machstem
