// The cells of a table, as spreadsheets and people save them.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "machstem/core/error.hpp"

namespace machstem {

using Cells = std::vector<std::string>;

/// In the order in which to try them. The space stands for any run of blanks.
inline constexpr std::array cell_separators{'\t', ';', ',', '|', ' '};

/// Decoded, and without the invisible marks, spaces and minus signs of word processors.
std::string plain_text(std::string_view bytes);

std::string stripped(const std::string& text, const char* padding = " \t");

/// Empty cells at the end are dropped.
Cells cells_of(const std::string& line, char separator);
/// The same for a header, which may stand in a comment.
Cells headings_in(const std::string& line, char separator);
std::string without_unit(const std::string& heading);

/// A spreadsheet's own #N/A or #DIV/0! is none.
bool is_comment(const std::string& cell);

/// Drops thousands separators that can be nothing else: 1 234, 1,234.5 and 1.234,5.
std::string ungrouped(const std::string& cell);
/// Takes a decimal comma, and Fortran's 1d-3.
std::optional<double> number_in(std::string cell);

Error fault_in_line(int line, const std::string& cause);

/// A comma in a number is a decimal mark only if no number has a point. Between commas, where it
/// needs quotes, some number must also show that it does not part thousands.
class DecimalMarks {
 public:
  void note(const std::string& cell, int line);
  void require_clear(char separator) const;

 private:
  bool has_point_ = false, may_group_ = true;
  int comma_line_ = 0;
  std::string comma_cell_;
};

}  // namespace machstem
