#include "machstem/output/body_loads.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <deque>
#include <numeric>

#include "machstem/core/collective.hpp"
#include "machstem/files/folder.hpp"
#include "machstem/problem/bodies/wind_axes.hpp"

namespace machstem {
namespace {

struct SurfaceRow {
  SurfacePoint wall;
  double area;
  WallValues values;
  double number = 0;  ///< among all, before they are put in order
};

void add_vector_columns(std::vector<std::string>& columns, std::string_view prefix,
                        int dimensions) {
  for (int d = 0; d < dimensions; ++d) columns.push_back(fmt::format("{}{}", prefix, "xyz"[d]));
}

std::vector<std::string> force_columns(const Case& spec) {
  std::vector<std::string> columns{"time"};
  for (const auto& load : named_loads(spec, std::vector<BodyLoad>(spec.bodies.size())))
    columns.push_back(load.first);
  return columns;
}

std::span<double> numbers_of(std::vector<BodyLoad>& loads) {
  return {reinterpret_cast<double*>(loads.data()),  // NOLINT(*-reinterpret-cast)
          loads.size() * sizeof(BodyLoad) / sizeof(double)};
}

/// Collective. Rank 0 gets the rows of all.
template <class Row>
std::vector<Row> gather_rows(MPI_Comm comm, const std::vector<Row>& own) {
  constexpr int per_row = sizeof(Row) / sizeof(double);  // NOLINT(*-sizeof-expression)
  const int count = per_row * static_cast<int>(own.size());
  std::vector<int> counts(size_of(comm));
  MPI_Gather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, 0, comm);
  std::vector<int> starts(counts.size() + 1);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  std::vector<Row> all(starts.back() / per_row);
  MPI_Gatherv(own.data(), count, MPI_DOUBLE, all.data(), counts.data(), starts.data(), MPI_DOUBLE,
              0, comm);
  return all;
}

/// Grows a chain by the point nearest to either end. Points that face away count as further, so
/// that it keeps to one side of a thin body.
void order_along_outline(std::vector<SurfaceRow>& rows) {
  if (rows.empty()) return;
  std::deque<SurfaceRow> chain{rows.front()};
  std::vector<SurfaceRow> rest(rows.begin() + 1, rows.end());
  while (!rest.empty()) {
    const auto gap = [](const SurfaceRow& a, const SurfaceRow& b) {
      const Vector way = a.wall.place - b.wall.place;
      return dot(way, way) * square(square(2 - dot(a.wall.normal, b.wall.normal)));
    };
    const auto next = std::ranges::min_element(rest, {}, [&](const SurfaceRow& row) {
      return std::min(gap(row, chain.front()), gap(row, chain.back()));
    });
    chain.insert(gap(*next, chain.front()) < gap(*next, chain.back()) ? chain.begin() : chain.end(),
                 *next);
    rest.erase(next);
  }
  rows.assign(chain.begin(), chain.end());
}

std::string surface_table(std::vector<SurfaceRow> rows, const Case& spec,
                          const std::vector<std::string>& names,
                          const std::vector<double>& further) {
  for (double number = 0; SurfaceRow & row : rows) row.number = number++;
  const int dimensions = spec.mesh.dimensions;
  constexpr std::size_t longest_outline = 20'000;  // the ordering takes its square
  std::ranges::sort(rows, {}, [](const SurfaceRow& row) {
    return std::tie(row.wall.place, row.wall.normal, row.area);
  });
  if (dimensions == 2 && rows.size() <= longest_outline) order_along_outline(rows);
  std::vector<std::string> columns;
  for (const char* prefix : {"", "normal_"}) add_vector_columns(columns, prefix, dimensions);
  columns.insert(columns.end(), {"area", "p", "T"});
  add_vector_columns(columns, "shear_", dimensions);
  std::optional<WindAxes> coefficients;
  if (spec.results.coefficients) coefficients.emplace(spec);
  std::string text =
      fmt::format("{},heat_flux{}", fmt::join(columns, ","), coefficients ? ",cp,cf" : "");
  for (const std::string& name : names) text += ',' + csv_cell(name);
  text += '\n';
  const auto listed = [&](const Vector& vector) {
    return fmt::join(vector.begin(), vector.begin() + dimensions, ",");
  };
  for (const auto& [wall, area, values, number] : rows) {
    text += fmt::format("{},{},{},{},{},{},{}", listed(wall.place), listed(wall.normal), area,
                        values.p, values.T, listed(values.shear), values.heat_flux);
    if (coefficients)
      text += fmt::format(",{},{}", coefficients->cp(values), coefficients->cf(values));
    for (const double value :
         std::span(further).subspan(static_cast<std::size_t>(number) * names.size(), names.size()))
      text += fmt::format(",{}", value);
    text += '\n';
  }
  return text;
}

}  // namespace

ForceHistory::ForceHistory(std::filesystem::path path, const Problem& problem, double time)
    : problem_(problem),
      table_(problem.grid().comm(), std::move(path), force_columns(problem.spec()), time),
      meter_(problem),
      log_(problem.spec().bodies.size() * sizeof(BodyLoad) / sizeof(double)) {}

void ForceHistory::enter_block(const Handover& /*handover*/, const State& /*state*/) {
  meter_.forget_walls();
}

void ForceHistory::observe(const Observation& observation) {
  const State& state = observation.state;
  const std::vector<BodyLoad> loads =
      observation.loads != nullptr ? *observation.loads : meter_.measure(state, observation.finer);
  if (observation.finer != nullptr && !problem_.spec().steady.wanted)
    write_rows_of_levels(observation);
  write(state.time, loads);
}

void ForceHistory::observe_level(const Hierarchy& finer, int level, double time) {
  std::vector<BodyLoad> loads = meter_.measure_level(finer.levels()[level], time);
  log_.add(level, time, numbers_of(loads));
}

/// Those before this observation.
void ForceHistory::write_rows_of_levels(const Observation& observation) {
  const int levels = static_cast<int>(observation.finer->levels().size());
  const double now = observation.state.time;
  for (int level = 0; level < (observation.first ? levels : 1); ++level)
    observe_level(*observation.finer, level, now);
  for (const double time : log_.gather(problem_.grid().comm())) {
    if (time >= now) break;
    std::vector<BodyLoad> loads(problem_.spec().bodies.size());
    for (int level = 0; level < levels; ++level) log_.add_to(level, time, numbers_of(loads));
    write(time, loads);
  }
  log_.trim();
}

void ForceHistory::write(double time, const std::vector<BodyLoad>& loads) {
  std::vector<double> row{time};
  for (const auto& load : named_loads(problem_.spec(), loads)) row.push_back(load.second);
  table_.add(row);
}

void write_surfaces(const std::filesystem::path& folder, const Problem& problem, const State& state,
                    const Hierarchy* finer, const WallColumns& further) {
  const Grid& grid = problem.grid();
  std::vector<std::vector<SurfaceRow>> rows(problem.spec().bodies.size());
  std::vector<std::vector<double>> extras(rows.size());
  for_each_wall(
      problem, state, finer, [&](const Band& band, const BandWall& wall, const WallValues& values) {
        rows[wall.body].push_back(
            {{grid.mesh().wrapped(band.place_of(wall)), unit(-1 * wall.push)}, wall.area, values});
        further.append(band, wall, extras[wall.body]);
      });
  for (int body = 0; const BodySpec& spec : problem.spec().bodies) {
    const std::vector<double> all_extras = gather_rows(grid.comm(), extras[body]);
    replace_file(grid.comm(), folder / fmt::format("{}{}.csv", surface_prefix, spec.name),
                 surface_table(gather_rows(grid.comm(), rows[body]), problem.spec(), further.names,
                               all_extras));
    ++body;
  }
}

}  // namespace machstem
