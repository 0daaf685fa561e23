#include "machstem/output/history.hpp"

#include <algorithm>
#include <utility>

#include "machstem/casefile/result_names.hpp"
#include "machstem/casefile/settings.hpp"
#include "machstem/refine/finest_cells.hpp"

namespace machstem {
namespace {

std::vector<std::string> history_columns(const Case& spec) {
  std::vector<std::string> columns = standard_history_columns(spec);
  for (const Quantity& integral : spec.results.integrals) columns.push_back(integral.name);
  return columns;
}

std::set<std::string> redefined_integrals(const Case& spec, std::int64_t step) {
  std::set<std::string> names;
  for (const auto& [name, formula] : spec.results.integrals) {
    if (is_redefined(spec, step, "output.integrals." + name, formula)) names.insert(name);
  }
  return names;
}

}  // namespace

History::History(std::filesystem::path path, const Problem& problem, std::int64_t step)
    : problem_(problem),
      table_(problem.grid().comm(), std::move(path), history_columns(problem.spec()),
             static_cast<double>(step), redefined_integrals(problem.spec(), step)) {
  const Quantities& integrals = problem.spec().results.integrals;
  if (!integrals.empty()) integrals_.emplace(problem, integrals);
}

void History::enter_block(const Handover& /*handover*/, const State& /*state*/) {
  if (integrals_) integrals_.emplace(problem_, problem_.spec().results.integrals);
}

void History::observe(const Observation& observation) {
  const State& state = observation.state;
  const Diagnostics& found = state.diagnostics;
  const Effort& effort = observation.effort;
  const int components = problem_.law().components();
  row_ = {static_cast<double>(state.step), state.time, observation.dt};
  for (int c = 0; c < components; ++c) row_.push_back(found.total[c]);
  if (const Variables& variables = problem_.law().variables(); variables.fractions) {
    row_.push_back(found.total[*variables.density]);
    for (int j = 1; j < variables.fractions->materials; ++j)
      row_.back() -= found.total[variables.fractions->mass(j)];
  }
  for (int c = 0; c < components; ++c)
    row_.insert(row_.end(), {found.minimum[c], found.maximum[c]});
  row_.push_back(static_cast<double>(effort.limited_cells));
  if (problem_.spec().steady.wanted)
    row_.insert(row_.end(), {effort.last_change, effort.last_residual});
  if (problem_.spec().steady.is_implicit()) row_.push_back(effort.last_drop);
  if (integrals_) std::ranges::copy(integrate(*integrals_, observation), std::back_inserter(row_));
  table_.add(row_);
}

/// Only rank 0 gets the sums.
std::vector<double> History::integrate(VolumeIntegrals& coarsest,
                                       const Observation& observation) const {
  const Quantities& quantities = problem_.spec().results.integrals;
  std::vector<long double> sums(quantities.size());
  for (const auto& [problem, state, level, boxes] :
       finest_cells(problem_, observation.state, observation.finer))
    level == 0 ? coarsest.add(state, boxes, sums)
               : VolumeIntegrals(problem, quantities).add(state, boxes, sums);
  const std::vector<double> own(sums.begin(), sums.end());
  std::vector<double> totals(own.size());
  MPI_Reduce(own.data(), totals.data(), static_cast<int>(own.size()), MPI_DOUBLE, MPI_SUM, 0,
             problem_.grid().comm());
  return totals;
}

}  // namespace machstem
