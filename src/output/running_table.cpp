#include "machstem/output/running_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <fstream>
#include <utility>

#include "machstem/core/collective.hpp"
#include "machstem/files/files.hpp"
#include "machstem/files/folder.hpp"
#include "machstem/output/console/console.hpp"

namespace machstem {
namespace {

using CsvCells = std::vector<std::string>;

/// With their quotes.
CsvCells csv_cells(const std::string& line) {
  CsvCells cells(1);
  bool quoted = false;
  for (const char letter : line) {
    quoted = quoted != (letter == '"');
    if (letter == ',' && !quoted) {
      cells.emplace_back();
    } else {
      cells.back() += letter;
    }
  }
  return cells;
}

/// Cuts the file after its last whole row up to `reached`. Returns that row's first value, if any.
std::optional<double> cut_table(const std::filesystem::path& path, double reached) {
  std::ifstream file(path, std::ios::binary);
  std::string line;
  std::getline(file, line);
  std::uintmax_t kept_bytes = line.size() + 1;
  std::optional<double> kept;
  while (std::getline(file, line) && !file.eof()) {
    double first = std::nan("");
    std::from_chars(line.data(), line.data() + line.size(), first);
    if (!(first <= reached) || (kept && first <= *kept)) break;
    kept = first;
    kept_bytes += line.size() + 1;
  }
  if (kept) std::filesystem::resize_file(path, kept_bytes);
  return kept;
}

void change_columns(const std::filesystem::path& path, const CsvCells& header,
                    const CsvCells& redefined) {
  std::ifstream file(path, std::ios::binary);
  std::string line;
  std::getline(file, line);
  CsvCells before = csv_cells(line);
  for (const std::string& name : redefined) std::ranges::replace(before, name, std::string());
  if (before == header) return;
  const auto is_gone = [&](const std::string& name) {
    return std::ranges::count(header, name) == 0;
  };
  if (std::ranges::any_of(before, is_gone)) {
    say(fmt::format(
        "{} loses columns that have gone or changed their meaning; the whole of it is now in {}",
        path.filename().string(), set_aside_copy(path)));
  }
  std::string text = fmt::format("{}\n", fmt::join(header, ","));
  while (std::getline(file, line)) {
    const CsvCells row = csv_cells(line);
    for (const std::string& name : header) {
      const std::size_t column = std::ranges::find(before, name) - before.begin();
      text += (column < std::min(before.size(), row.size()) ? row[column] : "nan") + ',';
    }
    text.back() = '\n';
  }
  replace_file(MPI_COMM_SELF, path, text);
}

}  // namespace

std::string csv_cell(const std::string& text) {
  if (text.find_first_of(",;\"") == text.npos) return text;
  std::string quoted = "\"";
  for (const char letter : text) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

RunningTable::RunningTable(MPI_Comm comm, std::filesystem::path path,
                           const std::vector<std::string>& columns, double reached,
                           const std::set<std::string>& redefined)
    : comm_(comm), path_(std::move(path)) {
  CsvCells header;
  for (const std::string& name : columns) header.push_back(csv_cell(name));
  CsvCells renewed;
  for (const std::string& name : redefined) renewed.push_back(csv_cell(name));
  on_root(comm, [&] {
    if (const std::optional<double> kept = cut_table(path_, reached)) {
      last_ = *kept;
      change_columns(path_, header, renewed);
    } else {
      replace_file(MPI_COMM_SELF, path_, fmt::format("{}\n", fmt::join(header, ",")));
    }
  });
}

void RunningTable::add(std::span<const double> row) {
  if (rank_in(comm_) != 0 || row.front() <= last_) return;
  last_ = row.front();
  fmt::format_to(std::back_inserter(unwritten_), "{}\n", fmt::join(row, ","));
  if (since_flush_.seconds() < 1) return;
  try {
    flush();
  } catch (const Error&) {
    // The other ranks are not listening now. The rows are kept, and `sync` tries again.
  }
}

void RunningTable::flush() {
  since_flush_.reset();
  OpenFile(path_, path_).append(unwritten_);
  unwritten_.clear();
}

void RunningTable::sync() {
  on_root(comm_, [&] {
    flush();
    OpenFile(path_, path_).sync();
  });
}

}  // namespace machstem
