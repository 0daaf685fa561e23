#include "machstem/refine/finest_cells.hpp"

namespace machstem {

std::vector<FinestCells> finest_cells(const Problem& problem, const State& state,
                                      const Hierarchy* finer) {
  if (finer == nullptr) return {{problem, state, 0, {problem.grid().owned()}}};
  std::vector<FinestCells> all;
  for (int level = 0; level < std::ssize(finer->levels()); ++level) {
    for (const auto& [number, part] : finer->levels()[level].parts)
      all.push_back({part.problem, part.state, level, finer->uncovered(level, part)});
  }
  return all;
}

Field exact_on(const FinestCells& cells) {
  Field exact(cells.problem.grid(), cells.state.u.components());
  cells.problem.set_exact(exact, Unknowns::averages, cells.state.time);
  return exact;
}

}  // namespace machstem
