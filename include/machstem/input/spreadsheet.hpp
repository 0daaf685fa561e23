// Columns of numbers, from text as spreadsheets and people save it.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace machstem {

struct Spreadsheet {
  std::map<std::string, std::vector<double>> columns;  ///< those that were asked for and found
  std::vector<std::string> ignored;                    ///< the other headings
  std::vector<int> lines;                              ///< of each row, counted from 1
};

/// `names` gives the column for each heading, without a unit in brackets; a key in lower case
/// matches any. The header is the first line with the column x and another. Throws an Error that
/// names the line if a number is missing or could be read in two ways.
Spreadsheet read_spreadsheet(const std::string& bytes,
                             const std::map<std::string, std::string>& names);

}  // namespace machstem
