#include "machstem/output/history.hpp"

#include <utility>

namespace machstem {
namespace {

std::vector<std::string> history_columns(const Case& spec) {
  const Variables& variables = spec.equations.variables;
  std::vector<std::string> columns{"step", "time", "dt"};
  for (const std::string& name : variables.conserved) columns.push_back("total_" + name);
  for (const std::string& name : variables.primitive)
    columns.insert(columns.end(), {"min_" + name, "max_" + name});
  columns.emplace_back("limited_cells");
  if (spec.steady.wanted) columns.insert(columns.end(), {"change", "residual"});
  return columns;
}

}  // namespace

History::History(std::filesystem::path path, const Problem& problem, std::int64_t step)
    : problem_(problem),
      table_(problem.grid().comm(), std::move(path), history_columns(problem.spec()),
             static_cast<double>(step)) {}

void History::observe(const Observation& observation) {
  const State& state = observation.state;
  const Diagnostics& found = state.diagnostics;
  const Effort& effort = observation.effort;
  const int components = problem_.law().components();
  row_ = {static_cast<double>(state.step), state.time, observation.dt};
  for (int c = 0; c < components; ++c) row_.push_back(found.total[c]);
  for (int c = 0; c < components; ++c)
    row_.insert(row_.end(), {found.minimum[c], found.maximum[c]});
  row_.push_back(static_cast<double>(effort.limited_cells));
  if (problem_.spec().steady.wanted)
    row_.insert(row_.end(), {effort.last_change, effort.last_residual});
  table_.add(row_);
}

}  // namespace machstem
