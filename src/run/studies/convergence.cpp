#include "machstem/run/studies/convergence.hpp"

#include <cmath>

#include "machstem/output/console/console.hpp"

namespace machstem {
namespace {

struct Resolution {
  int cells;
  double steps, seconds;
  std::vector<ErrorNorms> errors;
};

Table convergence_table(const std::vector<Resolution>& levels) {
  Table table({{"variable"},
               {"cells"},
               {"steps"},
               {"seconds", "{:.3g}"},
               {"l1", "{:.3e}"},
               {"l1_order", "{:.2f}"},
               {"l2", "{:.3e}"},
               {"l2_order", "{:.2f}"},
               {"linf", "{:.3e}"},
               {"linf_order", "{:.2f}"}});
  for (std::size_t c = 0; c < levels.front().errors.size(); ++c) {
    for (std::size_t i = 0; i < levels.size(); ++i) {
      const Resolution& level = levels[i];
      const Resolution& coarser = levels[i > 0 ? i - 1 : i];  // 0 / 0: the first grid has no order
      std::vector<Table::Cell> row{level.errors[c].variable, 1.0 * level.cells, level.steps,
                                   level.seconds};
      for (const auto norm : {&ErrorNorms::l1, &ErrorNorms::l2, &ErrorNorms::linf}) {
        row.emplace_back(level.errors[c].*norm);
        row.emplace_back(std::log(coarser.errors[c].*norm / level.errors[c].*norm) /
                         std::log(1.0 * level.cells / coarser.cells));
      }
      table.add(row);
    }
  }
  return table;
}

}  // namespace

Table study_convergence(const Subject& subject, const std::vector<Case>& grids) {
  std::vector<Resolution> levels;
  const auto record = [&](Simulation& simulation, const Simulation* finer) {
    levels.push_back({simulation.spec().mesh.cells[0], static_cast<double>(simulation.state().step),
                      solve_seconds(simulation), errors_of(simulation, finer)});
  };
  std::unique_ptr<Simulation> coarser;
  for (const Case& spec : grids) {
    say("running " + format_extents(spec.mesh.cells, spec.mesh.dimensions) + " cells");
    std::unique_ptr<Simulation> simulation = subject.run(spec);
    if (spec.exact) {
      record(*simulation, nullptr);
      continue;
    }
    if (coarser) record(*coarser, simulation.get());
    coarser = std::move(simulation);
  }
  return convergence_table(levels);
}

}  // namespace machstem
