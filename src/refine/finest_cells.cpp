#include "machstem/refine/finest_cells.hpp"

namespace machstem {

std::vector<Box> uncovered(const Hierarchy& hierarchy, int level, const Part& part) {
  if (level + 1 == std::ssize(hierarchy.levels())) return {part.grid().local(part.cells)};
  const int D = part.grid().dimensions();
  std::vector<Box> boxes = hierarchy.levels()[level + 1].arrangement.gaps(finer(part.cells, D));
  for (Box& box : boxes) box = part.grid().local(coarser(box, D));
  return boxes;
}

std::vector<FinestCells> finest_cells(const Problem& problem, const State& state,
                                      const Hierarchy* finer) {
  if (finer == nullptr) return {{problem, state, 0, {problem.grid().owned()}}};
  std::vector<FinestCells> all;
  for (int level = 0; level < std::ssize(finer->levels()); ++level) {
    for (const auto& [number, part] : finer->levels()[level].parts)
      all.push_back({part.problem, part.state, level, uncovered(*finer, level, part)});
  }
  return all;
}

Field exact_on(const FinestCells& cells) {
  Field exact(cells.problem.grid(), cells.state.u.components());
  cells.problem.set_exact(exact, Unknowns::averages, cells.state.time);
  return exact;
}

}  // namespace machstem
