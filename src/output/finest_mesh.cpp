#include "machstem/output/finest_mesh.hpp"

#include <map>

namespace machstem {

FinestMesh finest_mesh(const std::vector<FinestCells>& parts) {
  const Mesh& coarsest = parts.front().problem.grid().mesh();
  const int shown = std::max(coarsest.dimensions, 2);
  FinestMesh mesh{1 << shown, {}, {}};
  std::map<Vector, std::int64_t> numbers;
  for (const auto& [problem, state, level, boxes] : parts) {
    const auto point_at = [&, &grid = problem.grid()](const Index& corner) {
      Vector place{0, corner[1] * coarsest.length(0) / coarsest.cells[0], 0};
      for (int d = 0; d < coarsest.dimensions; ++d)
        place[d] = grid.mesh().edge(d, grid.global(corner)[d]);
      const auto [point, is_new] = numbers.try_emplace(place, numbers.size());
      if (is_new) mesh.places.insert(mesh.places.end(), place.begin(), place.end());
      return point->second;
    };
    for (const Box& box : boxes) {
      const Box nodes = overlapping_cells(box, Staggering::primal, shown);
      std::vector<std::int64_t> points;
      for_each_cell(nodes, [&](const Index& node) { points.push_back(point_at(node)); });
      for_each_cell(box, [&](const Index& cell) {
        for_each_cell(
            overlapping_cells(Box::of(cell), Staggering::primal, shown),
            [&](const Index& node) { mesh.corners.push_back(points[place_in(nodes, node)]); });
      });
    }
  }
  return mesh;
}

std::vector<Dataset> finest_datasets(const std::vector<FinestCells>& parts) {
  std::vector<Dataset> datasets = datasets_of(parts.front().problem, parts.front().state);
  for (std::size_t k = 0; k < datasets.size(); ++k) {
    datasets[k].values = [&parts, k] {
      std::vector<double> values;
      for (const FinestCells& part : parts) {
        const std::vector<double> all = datasets_of(part.problem, part.state)[k].values();
        for (const Box& box : part.boxes) {
          for_each_row(box, [&](const Index& first) {
            std::copy_n(&all[place_in(part.problem.grid().owned(), first)], box.size(0),
                        std::back_inserter(values));
          });
        }
      }
      return values;
    };
  }
  return datasets;
}

}  // namespace machstem
