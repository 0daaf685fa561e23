#include "machstem/run/studies/disk_use.hpp"

#include "machstem/casefile/result_names.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/output/snapshot.hpp"
#include "machstem/output/views/view.hpp"

namespace machstem {
namespace {

constexpr double file_head_bytes = 12e3;  // of an HDF5 file, and its part of an index
constexpr double number_bytes = 16;       // in a table

double value_bytes(const Case& spec) { return static_cast<int>(precision_of(spec)); }
double body_arrays(const Case& spec) { return spec.bodies.empty() ? 0 : 2; }
double count_of(const auto& list) { return static_cast<double>(list.size()); }

/// Staggered schemes and refined runs are seen at every second step.
double observations(const Case& spec, const Cost& cost) {
  const bool has_pairs = !spec.steady.wanted && (spec.scheme.staggers || spec.refine.levels > 0);
  return 1 + cost.steps / (has_pairs ? 2 : 1);
}

/// Of the multiples of an interval that a run passes.
double passages(const Case& spec, const Cost& cost, std::optional<double> interval) {
  if (!interval) return 0;
  const double span = spec.steady.wanted ? cost.steps : duration_of(spec);
  return std::floor(std::min(span / *interval * (1 + 1e-9), observations(spec, cost)));
}

double moments(const Case& spec, const Cost& cost, std::optional<double> interval) {
  return 1 + std::max(1.0, passages(spec, cost, interval));
}

double table_bytes(const Case& spec, const Cost& cost) {
  const double variables = spec.equations.variables.count();
  const double columns = count_of(standard_history_columns(spec)) +
                         count_of(spec.results.integrals) +
                         count_of(spec.bodies) * (spec.mesh.dimensions + 3);
  const double probes =
      spec.results.probes.empty() ? 0 : 1 + count_of(spec.results.probes) * variables;
  const double solution =
      spec.mesh.dimensions == 1 ? cost.cells * (1 + (spec.exact ? 2 : 1) * variables) : 0;
  const double surfaces =
      cost.facets * (4 + 3 * spec.mesh.dimensions + count_of(spec.results.maps));
  return number_bytes *
         (observations(spec, cost) * columns + cost.steps * probes + solution + surfaces);
}

DiskUse checkpoint_use(const Case& spec, const Cost& cost, int ranks) {
  const CheckpointSpec& checkpoint = spec.checkpoint;
  double count = passages(spec, cost, checkpoint.interval);
  for (const std::optional<double> seconds : {checkpoint.wall_interval, checkpoint.wall_limit})
    count += seconds ? std::floor(cost.seconds / ranks / *seconds) : 0;
  if (checkpoint.wall_interval || checkpoint.wall_limit ||
      (spec.time.max_steps && spec.output.snapshots) || (checkpoint.interval && count == 0))
    ++count;  // at the end
  const double averaged = spec.results.averages ? 2 * count_of(spec.results.averages->fields) : 0;
  const double bytes =
      file_head_bytes +
      sizeof(double) * (cost.cells * (spec.equations.variables.count() + averaged) +
                        cost.swept_cells * count_of(spec.results.maps));
  return {counted(std::llround(count), "checkpoint"), count * bytes, std::min(count, 3.0) * bytes};
}

}  // namespace

double bytes_of_snapshot(const Case& spec) {
  return static_cast<double>(spec.mesh.cell_count()) * value_bytes(spec) *
         (spec.equations.variables.count() + count_of(spec.results.datasets) + body_arrays(spec));
}

std::vector<DiskUse> estimate_disk_use(const Case& spec, const Cost& cost, int ranks) {
  const ResultsSpec& results = spec.results;
  const auto coarsest = static_cast<double>(spec.mesh.cell_count());
  const double outputs = moments(spec, cost, spec.output.interval);
  const double walls =
      cost.facets == 0 ? 0
                       : file_head_bytes + cost.facets * (spec.mesh.dimensions == 3 ? 300 : 100);
  std::vector<DiskUse> uses;
  const auto add = [&](std::string kind, double bytes, double rewrites = 1) {
    if (bytes > 0) uses.push_back({std::move(kind), rewrites * bytes, bytes});
  };
  if (spec.output.snapshots) {
    const double coordinates =
        16.0 * (spec.mesh.cells[0] + spec.mesh.cells[1] + spec.mesh.cells[2]);
    add(counted(std::llround(outputs), "snapshot"),
        outputs * (file_head_bytes + coordinates + walls +
                   bytes_of_snapshot(spec) * cost.cells / coarsest));
  }
  double views = 0;
  for (const ViewSpec& view : results.views) {
    views += file_head_bytes +
             (view.interval ? moments(spec, cost, view.interval) : outputs) *
                 (500 + value_bytes(spec) * static_cast<double>(values_in_record(spec, view)));
  }
  add("views", views);
  if (!results.maps.empty()) {
    add("maps",
        file_head_bytes + walls +
            value_bytes(spec) * cost.swept_cells * (count_of(results.maps) + body_arrays(spec)),
        outputs - 1);
  }
  if (results.averages) {
    add("averages",
        file_head_bytes + sizeof(double) * coarsest *
                              (2 * count_of(results.averages->fields) + body_arrays(spec)),
        outputs - 1);
  }
  // One file shows the velocity of a hundred snapshots.
  constexpr double velocity_bytes = 8e4;
  add("tables and indexes",
      table_bytes(spec, cost) +
          (spec.output.snapshots && !velocity_components(spec).empty() ? velocity_bytes : 0));
  if (const DiskUse saved = checkpoint_use(spec, cost, ranks); saved.written > 0)
    uses.push_back(saved);
  return uses;
}

}  // namespace machstem
