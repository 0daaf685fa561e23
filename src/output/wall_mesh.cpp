#include "machstem/output/wall_mesh.hpp"

#include <fmt/format.h>

#include <numeric>

#include "machstem/files/provenance.hpp"
#include "machstem/problem/bodies/bodies.hpp"

namespace machstem {
namespace {

/// In the order of `wall_arrays`.
std::vector<double> values_on(const BandWall& wall, const WallValues& values, int dimensions) {
  std::vector<double> row{values.p, values.T, values.heat_flux, static_cast<double>(wall.body)};
  for (const Vector& vector : {values.shear, unit(-1 * wall.push)})
    row.insert(row.end(), vector.begin(), vector.begin() + dimensions);
  return row;
}

}  // namespace

std::vector<std::string> wall_arrays(int dimensions) {
  std::vector<std::string> names{"p", "T", "heat_flux", "body"};
  for (const char* vector : {"shear", "normal"}) {
    for (int d = 0; d < dimensions; ++d) names.push_back(fmt::format("{}_{}", vector, "xyz"[d]));
  }
  return names;
}

// An outline is convex, so triangles fan out from its first corner.
WallMesh wall_mesh_of(const Problem& problem, const State& state) {
  const int dimensions = problem.grid().dimensions();
  const Band& band = problem.bodies()->band();
  WallMesh mesh;
  for (const std::string& name : wall_arrays(dimensions)) mesh.arrays.push_back({name});
  const auto measured = problem.bodies()->surface().measure(state.band.rows(), state.time);
  for (auto wall = band.walls.begin(); const WallValues& values : measured) {
    const std::span<const Vector> outline = wall->outline.of(band.corners);
    const std::vector<double> row = values_on(*wall, values, dimensions);
    const Vector shift = problem.grid().mesh().wrapped(band.place_of(*wall)) - band.place_of(*wall);
    for (int last = dimensions - 1; last < std::ssize(outline); ++last, ++mesh.facets) {
      for (int k = 0; k < dimensions; ++k) {
        for (const double x : outline[k == 0 ? 0 : last + 1 + k - dimensions] + shift)
          mesh.corners.push_back(x);
      }
      for (std::size_t a = 0; a < row.size(); ++a) mesh.arrays[a].values.push_back(row[a]);
    }
    ++wall;
  }
  return mesh;
}

void write_walls(const std::filesystem::path& path, const Problem& problem, const State& state) {
  constexpr std::int64_t header_bytes = 1024;
  const Grid& grid = problem.grid();
  const int sides = grid.dimensions();
  const WallMesh mesh = wall_mesh_of(problem, state);
  const Slab facets = Slab::of_list(grid.comm(), mesh.facets);
  const Slab corners = Slab::of_list(grid.comm(), sides * mesh.facets);
  std::vector<int> numbers(corners.count[0]);
  std::iota(numbers.begin(), numbers.end(), corners.start[0]);

  const Provenance provenance(problem.spec());
  const std::int64_t columns = std::ssize(mesh.arrays) + std::int64_t{sides} * (max_dimensions + 1);
  const PendingFile target(grid.comm(), path);
  Hdf5Writer file(grid.comm(), target,
                  provenance.bytes() + columns * (facets.whole_bytes() + header_bytes));
  provenance.write(file, state);
  file.write("corners", corners.with_columns(max_dimensions), mesh.corners);
  file.write_integers("facets", facets.with_columns(sides), numbers);
  for (const auto& [name, values] : mesh.arrays) file.write(name, facets, values);
  file.close();
  target.publish();
}

}  // namespace machstem
