#include "machstem/run/studies/comparison.hpp"

#include "machstem/core/collective.hpp"
#include "machstem/grid/cell_values.hpp"
#include "machstem/output/console/console.hpp"

namespace machstem {
namespace {

/// Only the first rank, which writes the table, gets the values.
void add_profile(const std::string& label, const Simulation& simulation, const Field& u,
                 Table& profiles) {
  const Mesh& mesh = simulation.spec().mesh;
  const int n = rank_in(simulation.grid().comm()) == 0 ? mesh.cells[0] : 0;
  const Box line{{0, mesh.cells[1] / 2, mesh.cells[2] / 2},
                 {n, mesh.cells[1] / 2 + 1, mesh.cells[2] / 2 + 1}};
  const CellValues values = fetch_cells(simulation.grid(), u, line);
  for (int i = 0; i < n; ++i) profiles.add({label, mesh.centre(0, i), values.rows()[0][i]});
}

std::unique_ptr<Simulation> announce_and_run(const Subject& subject, const std::string& label,
                                             const Case& spec) {
  say("running " + label + " on " + format_extents(spec.mesh.cells, spec.mesh.dimensions) +
      " cells");
  return subject.run(spec);
}

}  // namespace

Comparison compare_schemes(const Subject& subject, const std::vector<Contender>& contenders,
                           const std::optional<Case>& reference) {
  Comparison result{Table({{"scheme"},
                           {"cells"},
                           {"steps"},
                           {"cpu_seconds", "{:.3g}"},
                           {"l1", "{:.3e}"},
                           {"l2", "{:.3e}"},
                           {"linf", "{:.3e}"}}),
                    Table({{"scheme"}, {"x"}, {subject.base().equations.variables.conserved[0]}})};
  const auto truth = reference ? announce_and_run(subject, "the reference", *reference) : nullptr;
  bool truth_drawn = false;
  const auto enter = [&](const std::string& label, const Case& spec, bool finest) {
    const auto simulation = announce_and_run(subject, label, spec);
    const ErrorNorms error = errors_of(*simulation, truth.get())[0];
    result.costs.add(
        {label, 1.0 * spec.mesh.cells[0], static_cast<double>(simulation->state().step),
         solve_seconds(*simulation) * size_of(MPI_COMM_WORLD), error.l1, error.l2, error.linf});
    if (!finest) return;
    if (!std::exchange(truth_drawn, true)) {
      add_profile(truth ? "reference" : "exact", *simulation, simulation->spare().u,
                  result.profiles);
    }
    add_profile(label, *simulation, simulation->state().u, result.profiles);
  };
  for (const Contender& contender : contenders) {
    for (const Case& spec : contender.grids) {
      try {
        enter(contender.label, spec, &spec == &contender.grids.back());
      } catch (const Error& error) {
        if (error.status() != ExitStatus::numerics) throw;
        warn(contender.label + " failed: " + error.what());
        ++result.failures;
      }
    }
  }
  return result;
}

}  // namespace machstem
