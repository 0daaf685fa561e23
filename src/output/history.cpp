#include "machstem/output/history.hpp"

#include <fmt/format.h>

#include <charconv>
#include <fstream>
#include <utility>

#include "machstem/core/collective.hpp"
#include "machstem/output/files.hpp"

namespace machstem {
namespace {

std::string history_header(const Problem& problem) {
  const Variables& variables = problem.law().variables();
  std::string header = "step,time,dt";
  for (const std::string& name : variables.conserved) header += ",total_" + name;
  for (const std::string& name : variables.primitive)
    header += fmt::format(",min_{0},max_{0}", name);
  return header + ",limited_cells" + (problem.spec().steady.wanted ? ",change,residual\n" : "\n");
}

/// Cuts the file after its last whole row up to `step`. Returns that row's step, or -1.
std::int64_t cut_history(const std::filesystem::path& path, std::int64_t step) {
  std::ifstream file(path, std::ios::binary);
  std::string line;
  std::getline(file, line);
  std::uintmax_t kept_bytes = line.size() + 1;
  std::int64_t kept_step = -1;
  while (std::getline(file, line) && !file.eof()) {
    std::int64_t row_step = -1;
    std::from_chars(line.data(), line.data() + line.size(), row_step);
    if (row_step <= kept_step || row_step > step) break;
    kept_step = row_step;
    kept_bytes += line.size() + 1;
  }
  if (kept_step >= 0) std::filesystem::resize_file(path, kept_bytes);
  return kept_step;
}

}  // namespace

History::History(std::filesystem::path path, const Problem& problem, std::int64_t step)
    : path_(std::move(path)), problem_(problem) {
  on_root(problem.grid().comm(), [&] {
    last_step_ = cut_history(path_, step);
    if (last_step_ < 0) replace_file(MPI_COMM_SELF, path_, history_header(problem));
  });
}

void History::observe(const Observation& observation) {
  const State& state = observation.state;
  if (rank_in(problem_.grid().comm()) != 0 || state.step <= last_step_) return;
  const auto row = std::back_inserter(unwritten_);
  const int components = problem_.law().components();
  fmt::format_to(row, "{},{},{}", state.step, state.time, observation.dt);
  for (int c = 0; c < components; ++c) fmt::format_to(row, ",{}", state.diagnostics.total[c]);
  for (int c = 0; c < components; ++c) {
    fmt::format_to(row, ",{},{}", state.diagnostics.minimum[c], state.diagnostics.maximum[c]);
  }
  fmt::format_to(row, ",{}", observation.effort.limited_cells);
  if (problem_.spec().steady.wanted) {
    fmt::format_to(row, ",{},{}", observation.effort.last_change, observation.effort.last_residual);
  }
  unwritten_ += '\n';
  if (since_flush_.seconds() < 1) return;
  try {
    flush();
  } catch (const Error&) {
    // The other ranks are not listening now. The rows are kept, and `sync` tries again.
  }
}

void History::flush() {
  since_flush_.reset();
  OpenFile(path_, path_).append(unwritten_);
  unwritten_.clear();
}

void History::sync() {
  on_root(problem_.grid().comm(), [&] {
    flush();
    OpenFile(path_, path_).sync();
  });
}

}  // namespace machstem
