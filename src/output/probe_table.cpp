#include "machstem/output/probe_table.hpp"

#include "machstem/casefile/result_names.hpp"

namespace machstem {

ProbeTable::ProbeTable(const Problem& problem, Unknowns unknowns, bool staggers)
    : problem_(problem), primal_(problem, unknowns, Staggering::primal) {
  if (staggers) staggered_.emplace(problem, unknowns, Staggering::staggered);
}

void ProbeTable::open(const std::filesystem::path& path, double time) {
  std::vector<std::string> columns{"time"};
  for (const ProbeSpec& probe : problem_.spec().results.probes) {
    for (const std::string& column : probe_columns(problem_.spec(), probe.name))
      columns.push_back(column);
  }
  table_.emplace(problem_.grid().comm(), path, columns, time);
}

void ProbeTable::add_row(ProbeSampler& sampler, const State& state) {
  const std::span<const double> values = sampler.sample(state.u);
  row_.assign(1, state.time);
  row_.insert(row_.end(), values.begin(), values.end());
  table_.value().add(row_);
}

}  // namespace machstem
