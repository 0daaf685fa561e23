#include "machstem/output/console/report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "machstem/files/files.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/output/console/pictures.hpp"

namespace machstem {
namespace {

constexpr std::string_view study_title_file = "study.txt";
constexpr std::array study_stems{"convergence", "comparison", "profiles",
                                 "analysis",    "dispersion", "conditioning"};

std::string cell_text(const Table::Cell& cell, const std::string& format) {
  if (const auto* text = std::get_if<std::string>(&cell)) return *text;
  const double number = std::get<double>(cell);
  return std::isfinite(number) ? fmt::format(fmt::runtime(format), number) : "";
}

std::string csv_field(const std::string& text) {
  if (text.find_first_of(",\"\n") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace

std::string Table::csv() const {
  std::string text;
  const auto add_line = [&](auto field) {
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      text += csv_field(field(i)) + (i + 1 < columns_.size() ? ',' : '\n');
    }
  };
  add_line([&](std::size_t i) { return columns_[i].name; });
  for (const auto& row : rows_) add_line([&](std::size_t i) { return cell_text(row[i], "{}"); });
  return text;
}

std::string Table::text() const {
  std::vector<std::string> lines(rows_.size() + 1);
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    std::vector<std::string> cells{columns_[i].name};
    for (const auto& row : rows_) cells.push_back(cell_text(row[i], columns_[i].format));
    const std::size_t width = std::ranges::max(cells, {}, &std::string::size).size();
    const bool words = !rows_.empty() && std::holds_alternative<std::string>(rows_[0][i]);
    for (std::size_t r = 0; r < lines.size(); ++r) {
      lines[r] += fmt::format(fmt::runtime(words ? "{:<{}}  " : "{:>{}}  "), cells[r], width);
    }
  }
  for (std::string& line : lines) line.erase(line.find_last_not_of(' ') + 1);
  return fmt::format("{}", fmt::join(lines, "\n"));
}

StudyFolder::StudyFolder(MPI_Comm comm, std::filesystem::path path, bool overwrite,
                         const std::string& title)
    : comm_(comm), path_(std::move(path)), held_(comm, path_) {
  on_root(comm, [&] {
    for (const std::string stem : study_stems) {
      std::error_code ignored;
      if (!exists(path_ / (stem + ".csv"), ignored)) continue;
      if (!overwrite) {
        throw Error(
            ExitStatus::bad_input,
            fmt::format(
                "'{}' holds the results of a study; pass --overwrite to replace them, or choose "
                "another folder with --out",
                path_.string()));
      }
      for (const char* extension : {".csv", ".png"}) remove(path_ / (stem + extension), ignored);
    }
  });
  replace_file(comm, path_ / study_title_file, title + "\n");
}

void StudyFolder::write(const std::string& name, const Table& table) const {
  replace_file(comm_, path_ / name, table.csv());
  say((path_ / name).string());
}

void StudyFolder::draw() const {
  try {
    draw_pictures(comm_, path_);
  } catch (const Error& error) {
    warn(error.what());
  }
}

}  // namespace machstem
