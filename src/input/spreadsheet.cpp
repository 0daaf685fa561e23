#include "machstem/input/spreadsheet.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <sstream>

#include "machstem/files/hdf5.hpp"
#include "machstem/text/cells.hpp"
#include "machstem/text/encoding.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem {
namespace {

using Headings = std::map<std::string, std::string>;

struct Header {
  char separator = ',';
  Cells headings;
  Cells columns{};  ///< for each heading; empty if it is not asked for
};

std::optional<Header> header_in(const std::string& line, const Headings& names) {
  for (const char separator : cell_separators) {
    Header header{separator, headings_in(line, separator)};
    for (const std::string& heading : header.headings) {
      auto name = names.find(without_unit(heading));
      if (name == names.end()) name = names.find(lowercase(without_unit(heading)));
      header.columns.push_back(name == names.end() ? "" : name->second);
    }
    const auto known = std::ssize(header.columns) - std::ranges::count(header.columns, "");
    if (known > 1 && std::ranges::count(header.columns, "x") > 0) return header;
  }
  return std::nullopt;
}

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
