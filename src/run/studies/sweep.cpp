#include "machstem/run/studies/sweep.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "machstem/core/failure.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/run/recorded_run.hpp"
#include "machstem/run/user_law.hpp"

namespace machstem {

Sweep::Sweep(const CaseSource& source, std::span<const UserLaw> laws, std::vector<SweepKey> keys,
             std::filesystem::path folder, bool overwrite)
    : source_(source),
      laws_(laws),
      keys_(std::move(keys)),
      points_(sweep_points(keys_)),
      folder_(std::move(folder)),
      overwrite_(overwrite) {
  for (std::size_t point = 0; point < points_.size(); ++point) {
    if (!holds_another_case(MPI_COMM_WORLD, folder_of(point), case_at(point)) || overwrite)
      continue;
    throw Error(
        ExitStatus::bad_input,
        fmt::format(
            "'{}' holds the results of another case; pass --overwrite to replace them, or choose "
            "another folder with --out",
            folder_of(point).string()));
  }
}

Case Sweep::case_at(std::size_t point) const {
  CaseSource source = source_;
  std::ranges::copy(points_[point].overrides, std::back_inserter(source.overrides));
  return read_case(source, catalog_with(laws_));
}

namespace {

/// The initial state may decide the answer: through a side that only copies, the mass in a closed
/// box, or the branch of a flow that has two. Formulas are compared along the domain's diagonal.
bool start_alike(const Case& a, const Case& b) {
  constexpr int samples = 97;
  const auto values_of = [](const Case& spec) {
    const Evaluator formulas(spec.scope, spec.initial.flow.state);
    const std::size_t count = spec.initial.flow.state.size();
    std::vector<double> values(samples * count);
    for (int k = 0; k < samples; ++k) {
      const Vector place =
          spec.mesh.lower + (k + 0.5) / samples * (spec.mesh.upper - spec.mesh.lower);
      formulas.evaluate(place, 0, {}, std::span(values).subspan(k * count, count));
    }
    return values;
  };
  return !a.initial.flow.state.empty() && !a.initial.file && values_of(a) == values_of(b);
}

}  // namespace

/// The last snapshot of the nearest point that has succeeded, if that started as this one would.
std::optional<std::filesystem::path> Sweep::neighbour_of(std::size_t point) const {
  std::optional<std::filesystem::path> found;
  std::size_t source = point;
  int nearest = std::numeric_limits<int>::max();
  for (std::size_t other = 0; other < point; ++other) {
    int distance = 0;
    for (std::size_t k = 0; k < keys_.size(); ++k)
      distance += std::abs(points_[point].choices[k] - points_[other].choices[k]);
    if (results_[other].status != "completed" || results_[other].last_snapshot.empty() ||
        distance > nearest)
      continue;
    nearest = distance;
    source = other;
    found = folder_of(other) / results_[other].last_snapshot;
  }
  return start_alike(case_at(source), case_at(point)) ? found : std::nullopt;
}

RunResults Sweep::run_point(std::size_t point, const std::optional<std::filesystem::path>& guess,
                            bool afresh) {
  const Case spec = case_at(point);
  RunOptions options{.folder = folder_of(point), .overwrite = afresh, .guess = guess};
  if (!afresh) options.restart = "";
  bool has_failed = false;
  try {
    SetUpWatch watch;
    Simulation simulation(MPI_COMM_WORLD, spec, user_law_for(spec, laws_));
    run_and_record(simulation, options, watch);
  } catch (const Error& error) {
    require_shared(error);
    if (error.status() == ExitStatus::io) throw;
    warn(error.what());
    has_failed = true;
  }
  const std::optional<RunResults> results = read_results(MPI_COMM_WORLD, folder_of(point), spec);
  return results && (!has_failed || results->status == "not_converged") ? *results
                                                                        : RunResults{"failed"};
}

RunResults Sweep::result_of(std::size_t point) {
  const Case spec = case_at(point);
  const std::optional<RunResults> earlier =
      overwrite_ ? std::nullopt : read_results(MPI_COMM_WORLD, folder_of(point), spec);
  const bool is_known = earlier && earlier->status != "interrupted";
  say(fmt::format("\npoint {} of {}: {}{}", point + 1, points_.size(),
                  fmt::join(points_[point].overrides, ", "),
                  is_known ? fmt::format(" ({} before)", earlier->status) : ""));
  if (is_known) return *earlier;
  const auto guess = spec.steady.wanted ? neighbour_of(point) : std::nullopt;
  int has_begun = 0;
  on_root(MPI_COMM_WORLD, [&] { has_begun = exists(folder_of(point) / case_file) ? 1 : 0; });
  MPI_Bcast(&has_begun, 1, MPI_INT, 0, MPI_COMM_WORLD);
  RunResults results = run_point(point, guess, overwrite_ || has_begun == 0);
  if (!guess || results.status == "completed" || results.status == "interrupted") return results;
  say("trying again from the case's own initial state");
  return run_point(point, std::nullopt, true);
}

Table Sweep::table() const {
  std::vector<Table::Column> columns;
  for (const SweepKey& key : keys_) columns.push_back({key.name});
  columns.push_back({"status"});
  const std::size_t first_value = columns.size();
  for (const RunResults& results : results_) {
    for (const auto& value : results.values) {
      if (std::ranges::count(columns, value.first, &Table::Column::name) == 0)
        columns.push_back({value.first, "{:.6g}"});
    }
  }
  Table table(columns);
  for (std::size_t point = 0; point < points_.size(); ++point) {
    const RunResults results = point < results_.size() ? results_[point] : RunResults{"waiting"};
    std::vector<Table::Cell> row;
    for (std::size_t k = 0; k < keys_.size(); ++k)
      row.emplace_back(keys_[k].values[points_[point].choices[k]]);
    row.emplace_back(results.status);
    for (const Table::Column& column : std::span(columns).subspan(first_value)) {
      const auto found =
          std::ranges::find(results.values, column.name, &std::pair<std::string, double>::first);
      row.emplace_back(found != results.values.end() ? found->second : std::nan(""));
    }
    table.add(std::move(row));
  }
  return table;
}

ExitStatus Sweep::run() {
  const StudyFolder folder(MPI_COMM_WORLD, folder_, overwrite_, case_at(0).title);
  while (results_.size() < points_.size()) {
    results_.push_back(result_of(results_.size()));
    replace_file(MPI_COMM_WORLD, folder_ / "sweep.csv", table().csv());
    if (results_.back().status != "interrupted") continue;
    say("the same command goes on with the sweep");
    return ExitStatus::interrupted;
  }
  say("\n" + table().text() + "\n");
  folder.write("sweep.csv", table());
  folder.draw();
  const auto failures =
      std::ssize(points_) - std::ranges::count(results_, "completed", &RunResults::status);
  if (failures == 0) return ExitStatus::done;
  throw Error(ExitStatus::numerics, fmt::format("{} of {} failed; sweep.csv marks them", failures,
                                                counted(std::ssize(points_), "point")));
}

}  // namespace machstem
