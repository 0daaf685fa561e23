// The walls as a mesh that can be drawn: lines in 2D, and triangles in 3D.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "machstem/problem/problem.hpp"

namespace machstem {

class Hierarchy;

struct Band;
struct BandWall;

/// Further values on the walls.
struct WallColumns {
  std::vector<std::string> names;
  std::function<double(const Band&, const BandWall&, int column)> value;

  void append(const Band& band, const BandWall& wall, std::vector<double>& row) const {
    for (int k = 0; k < std::ssize(names); ++k) row.push_back(value(band, wall, k));
  }
};

/// This rank's part. Each facet has corners of its own.
struct WallMesh {
  struct Array {
    std::string name;
    std::vector<double> values{};  ///< one for each facet
  };

  int facets = 0;
  std::vector<double> corners;  ///< x, y and z of one after another
  std::vector<Array> arrays;
};

/// Whether the case has walls that can be drawn.
inline bool has_wall_mesh(const Case& spec) {
  return !spec.bodies.empty() && spec.mesh.dimensions > 1;
}

/// The names of its arrays.
std::vector<std::string> wall_arrays(int dimensions);

/// Collective.
WallMesh wall_mesh_of(const Problem& problem, const State& state, const Hierarchy* finer,
                      const WallColumns& further = {});
/// Of a file of walls.
struct WallCounts {
  std::int64_t facets = 0, corners = 0;
};

/// Collective.
WallCounts write_walls(const std::filesystem::path& path, const Problem& problem,
                       const State& state, const Hierarchy* finer, const WallColumns& further = {});

}  // namespace machstem
