// The finest cells of a refined run, as an unstructured mesh.
#pragma once

#include "machstem/output/datasets.hpp"
#include "machstem/refine/finest_cells.hpp"

namespace machstem {

/// This rank's. A line of cells is a row of rectangles. Neighbours share their points.
struct FinestMesh {
  int cell_corners = 0;
  std::vector<double> places;         ///< x, y and z of each point
  std::vector<std::int64_t> corners;  ///< of each cell, x varying fastest
};

FinestMesh finest_mesh(const std::vector<FinestCells>& parts);

/// As `datasets_of`, with a value for each cell of that mesh. The result refers to `parts`.
std::vector<Dataset> finest_datasets(const std::vector<FinestCells>& parts);

}  // namespace machstem
