// Where the cells of a file lie along one direction.
#pragma once

#include "machstem/input/stored_array.hpp"
#include "machstem/problem/sampling/fit.hpp"

namespace machstem {

struct StoredAxis {
  Axis axis;
  bool is_reversed = false;  ///< the file has its last cell first
};

/// From the file's edges, or else its centres, or else with equal cells. Without a dimension there
/// is one cell. Throws an Error unless they span the mesh.
StoredAxis stored_axis(const SharedReader& file, const Mesh& mesh, int d,
                       const StoredArray::Dimension* dimension, Notes& notes);

/// The mesh's own cells, or equal ones, if these are their centres within a table's rounding.
std::optional<Axis> cells_with_centres(const std::vector<double>& x, const Mesh& mesh, int d);

}  // namespace machstem
