#include "machstem/run/finalise.hpp"

#include <fmt/format.h>

#include "machstem/compact/solver_options.hpp"
#include "machstem/core/collective.hpp"
#include "machstem/files/files.hpp"
#include "machstem/output/body_loads.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/output/solution_table.hpp"
#include "machstem/problem/bodies/wind_axes.hpp"
#include "machstem/run/norms.hpp"
#include "machstem/run/shock_report.hpp"
#include "machstem/schemes/steady/settings.hpp"

namespace machstem {
namespace {

void write_summary(const Simulation& simulation, const RunFolder& folder, const Summary& summary) {
  replace_file(simulation.grid().comm(), folder / summary_file,
               summary_json(simulation.spec(), summary));
  on_root(simulation.grid().comm(), [&] { sync_folder_of(folder / summary_file); });
}

}  // namespace

Summary summary_of(const Simulation& simulation, const SnapshotSeries& series, Outcome outcome) {
  return {
      .outcome = outcome,
      .time = simulation.state().time,
      .steps = simulation.state().step,
      .ranks = size_of(simulation.grid().comm()),
      .effort = simulation.effort(),
      .last_snapshot = series.frames().empty() ? "" : series.frames().back().file,
      .solver_options = used_solver_options(),
      .residual_evaluations = simulation.state().step * residuals_per_iteration(simulation.spec()),
      .imbalance = simulation.imbalance()};
}

void finalise_run(Simulation& simulation, const RunFolder& folder, Summary summary,
                  const WallColumns& maps) {
  if (summary.outcome != Outcome::interrupted) {
    const Field* exact = exact_solution(simulation);
    if (exact != nullptr) {
      summary.errors =
          error_norms(simulation.problem(), simulation.state(), *exact, simulation.hierarchy());
    }
    if (simulation.grid().dimensions() == 1) {
      write_solution_table(folder / solution_file, simulation.problem(), simulation.state(), exact,
                           simulation.hierarchy());
    }
    if (simulation.spec().steady.shock_degree && summary.outcome == Outcome::completed) {
      summary.shock = report_shock(simulation, folder, exact);
    }
  }
  write_surfaces(folder.path(), simulation.problem(), simulation.state(), simulation.hierarchy(),
                 maps);
  summary.loads = named_loads(
      simulation.spec(),
      LoadMeter(simulation.problem()).measure(simulation.state(), simulation.hierarchy()));
  write_summary(simulation, folder, summary);
  say(final_report(simulation.spec(), summary));
  say(fmt::format("results: {}", folder.path().string()));
}

void finalise_failed_run(const Simulation& simulation, const RunFolder& folder,
                         const Summary& summary) {
  try {
    write_summary(simulation, folder, summary);
  } catch (const Error&) {
    // The failure that ended the run is the one to report.
  }
}

}  // namespace machstem
