#include "machstem/run/shock_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "machstem/core/collective.hpp"
#include "machstem/files/files.hpp"
#include "machstem/output/snapshot.hpp"
#include "machstem/output/solution_table.hpp"
#include "machstem/schemes/steady/shock.hpp"

namespace machstem {
namespace {

/// On the first rank, the crossings of all, in the order of the rows.
std::vector<Vector> gather_places(MPI_Comm comm, const std::vector<ShockCrossing>& crossings) {
  std::vector<Vector> own;
  own.reserve(crossings.size());
  for (const ShockCrossing& crossing : crossings) own.push_back(crossing.place);
  const int count = max_dimensions * static_cast<int>(own.size());
  std::vector<int> counts(size_of(comm));
  MPI_Gather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, 0, comm);
  std::vector<int> starts(counts.size() + 1);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  std::vector<Vector> all(starts.back() / max_dimensions);
  MPI_Gatherv(own.data(), count, MPI_DOUBLE, all.data(), counts.data(), starts.data(), MPI_DOUBLE,
              0, comm);
  std::ranges::sort(all, {}, [](const Vector& place) { return std::pair(place[2], place[1]); });
  return all;
}

std::string places_table(const std::vector<Vector>& places, int dimensions) {
  std::string text = fmt::format("{}\n", fmt::join(std::span("xyz", dimensions), ","));
  for (const Vector& place : places) {
    text += fmt::format("{}\n", fmt::join(std::span(place).first(dimensions), ","));
  }
  return text;
}

double error_off_shock(const Grid& grid, const Field& u, const Field& exact,
                       const std::vector<ShockCrossing>& crossings) {
  const auto error = [&](const Index& cell) {
    return std::abs(*u.at(cell)[0] - *exact.at(cell)[0]);
  };
  double total = 0;
  for_each_cell(grid.owned(), [&](const Index& cell) { total += error(cell); });
  for (const ShockCrossing& crossing : crossings) total -= error(crossing.cell);
  MPI_Allreduce(MPI_IN_PLACE, &total, 1, MPI_DOUBLE, MPI_SUM, grid.comm());
  return total / static_cast<double>(grid.mesh().cell_count());
}

}  // namespace

ShockSummary report_shock(Simulation& simulation, const RunFolder& folder, const Field* exact) {
  const Grid& grid = simulation.grid();
  Problem& problem = simulation.problem();
  State& state = simulation.state();
  State sharp{{Field(grid, 1), {}}, state.time, state.step, {}};
  const auto degree = static_cast<int>(simulation.spec().steady.shock_degree.value());
  const std::vector<ShockCrossing> crossings = sharpen_shocks(problem, state, degree, sharp.u);

  const std::vector<Vector> places = gather_places(grid.comm(), crossings);
  replace_file(grid.comm(), folder / shocks_file, places_table(places, grid.dimensions()));
  if (simulation.spec().output.snapshots) {
    write_grid_file(folder / postprocessed_snapshot_file, problem, sharp,
                    snapshot_contents(problem, sharp));
  }
  ShockSummary summary{.crossings = std::ssize(places)};
  if (grid.dimensions() == 1) {
    write_solution_table(folder / postprocessed_table_file, problem, sharp, exact, nullptr);
    if (!places.empty()) summary.x = places.front()[0];
  }
  if (exact != nullptr) {
    summary.l1_raw = error_off_shock(grid, state.u, *exact, crossings);
    summary.l1_postprocessed = error_off_shock(grid, sharp.u, *exact, crossings);
  }
  return summary;
}

}  // namespace machstem
