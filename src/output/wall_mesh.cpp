#include "machstem/output/wall_mesh.hpp"

#include <fmt/format.h>

#include <map>

#include "machstem/files/provenance.hpp"
#include "machstem/refine/finest_cells.hpp"

namespace machstem {
namespace {

/// In the order of `wall_arrays`.
std::vector<double> values_on(const BandWall& wall, const WallValues& values, int dimensions) {
  std::vector<double> row{values.p, values.T, values.heat_flux, static_cast<double>(wall.body)};
  for (const Vector& vector : {values.shear, unit(-1 * wall.push)})
    row.insert(row.end(), vector.begin(), vector.begin() + dimensions);
  return row;
}

/// Facets that meet share a corner, so that ParaView can interpolate between them. Returns the
/// number of each in the shortened list.
std::vector<int> weld_corners(std::vector<double>& corners, const Mesh& mesh) {
  constexpr double tolerance = 1.37e-6;  // in cells; no round number, as the places often are
  std::map<Vector, int> known;
  std::vector<double> welded;
  std::vector<int> numbers;
  for (auto corner = corners.begin(); corner != corners.end(); corner += max_dimensions) {
    Vector key{};
    for (int d = 0; d < mesh.dimensions; ++d)
      key[d] = std::round(corner[d] / (tolerance * mesh.narrowest(d)));
    const auto [entry, is_new] = known.try_emplace(key, static_cast<int>(known.size()));
    if (is_new) welded.insert(welded.end(), corner, corner + max_dimensions);
    numbers.push_back(entry->second);
  }
  corners = std::move(welded);
  return numbers;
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
WallMesh wall_mesh_of(const Problem& problem, const State& state, const Hierarchy* finer,
                      const WallColumns& further) {
  const int dimensions = problem.grid().dimensions();
  WallMesh mesh;
  for (const std::string& name : wall_arrays(dimensions)) mesh.arrays.push_back({name});
  for (const std::string& name : further.names) mesh.arrays.push_back({name});
  for_each_wall(
      problem, state, finer, [&](const Band& band, const BandWall& wall, const WallValues& values) {
        const std::span<const Vector> outline = wall.outline.of(band.corners);
        std::vector<double> row = values_on(wall, values, dimensions);
        further.append(band, wall, row);
        const Vector shift =
            problem.grid().mesh().wrapped(band.place_of(wall)) - band.place_of(wall);
        for (int last = dimensions - 1; last < std::ssize(outline); ++last, ++mesh.facets) {
          for (int k = 0; k < dimensions; ++k) {
            for (const double x : outline[k == 0 ? 0 : last + 1 + k - dimensions] + shift)
              mesh.corners.push_back(x);
          }
          for (std::size_t a = 0; a < row.size(); ++a) mesh.arrays[a].values.push_back(row[a]);
        }
      });
  return mesh;
}

WallCounts write_walls(const std::filesystem::path& path, const Problem& problem,
                       const State& state, const Hierarchy* finer, const WallColumns& further) {
  constexpr std::int64_t header_bytes = 1024;
  const Grid& grid = problem.grid();
  const int sides = grid.dimensions();
  WallMesh mesh = wall_mesh_of(problem, state, finer, further);
  const Slab facets = Slab::of_list(grid.comm(), mesh.facets);
  std::vector<int> numbers = weld_corners(mesh.corners, grid.mesh());
  const Slab corners =
      Slab::of_list(grid.comm(), static_cast<int>(mesh.corners.size()) / max_dimensions);
  for (int& number : numbers) number += corners.start[0];

  const Provenance provenance(problem.spec(), state);
  const std::int64_t columns = std::ssize(mesh.arrays) + std::int64_t{sides} * (max_dimensions + 1);
  const PendingFile target(grid.comm(), path);
  Hdf5Writer file(grid.comm(), target,
                  provenance.bytes() + columns * (facets.whole_bytes() + header_bytes));
  provenance.write(file);
  file.write("corners", corners.with_columns(max_dimensions), mesh.corners);
  file.write_integers("facets", facets.with_columns(sides), numbers);
  for (const auto& [name, values] : mesh.arrays) file.write(name, facets, values);
  file.close();
  target.publish();
  return {facets.whole[0], corners.whole[0]};
}

}  // namespace machstem
