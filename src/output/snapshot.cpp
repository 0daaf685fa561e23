#include "machstem/output/snapshot.hpp"

#include "machstem/files/provenance.hpp"
#include "machstem/output/level_files.hpp"

namespace machstem {
namespace {

std::string axis_name(int d) { return {"xyz"[d]}; }

/// The ranks along one edge of the domain write the coordinates, each those of its own block.
/// `extra` is 1 for the cells' edges and 0 for their centres.
void write_coordinate(Hdf5Writer& file, const std::string& name, const Grid& grid, int d,
                      int extra) {
  const Mesh& mesh = grid.mesh();
  const int first = grid.start()[d];
  const int owned = grid.owned().size(d);
  const bool writes = shifted(grid.start(), d, -first) == Index{};
  const int count = writes ? owned + (first + owned == mesh.cells[d] ? extra : 0) : 0;
  std::vector<double> places(count + 1);
  for (int i = 0; i < count; ++i) {
    places[i] = extra == 1 ? mesh.edge(d, first + i) : mesh.centre(d, first + i);
  }
  file.write(name, {.whole = {mesh.cells[d] + extra}, .start = {first}, .count = {count}}, places);
  file.make_coordinate(name);
}

std::int64_t bytes_of(const Mesh& mesh, const GridContents& contents) {
  constexpr std::int64_t header_bytes = 1024;
  std::int64_t bytes = 0;
  for (int d = 0; d < mesh.dimensions; ++d) bytes += 16 * (std::int64_t{mesh.cells[d]} + 1);
  const std::int64_t array = mesh.cell_count() * static_cast<int>(contents.precision);
  bytes += bytes_of_levels(mesh, contents.levels,
                           std::ssize(contents.datasets) * static_cast<int>(contents.precision));
  return bytes + std::ssize(contents.datasets) * (array + header_bytes);
}

}  // namespace

void write_grid_file(const std::filesystem::path& path, const Problem& problem, const State& state,
                     const GridContents& contents) {
  const Grid& grid = problem.grid();
  const Provenance provenance(problem.spec(), state);
  const PendingFile target(grid.comm(), path);
  Hdf5Writer file(grid.comm(), target, provenance.bytes() + bytes_of(grid.mesh(), contents));
  provenance.write(file);
  for (const auto& [name, value] : contents.attributes) file.set_real(name, value);
  if (problem.bodies() != nullptr) file.set_text("fluid_array", fluid_array(problem.spec()));
  std::vector<std::string> centres;
  for (int d = 0; d < grid.dimensions(); ++d) {
    write_coordinate(file, axis_name(d), grid, d, 1);
    write_coordinate(file, centres.emplace_back(axis_name(d) + "_centre"), grid, d, 0);
  }
  for (const Dataset& dataset : contents.datasets) {
    file.write(dataset.name, Slab::of(grid), dataset.values(), contents.precision);
    file.attach_coordinates(dataset.name, centres);
  }
  if (contents.write_levels) contents.write_levels(file);
  file.close();
  target.publish();
}

GridContents snapshot_contents(const Problem& problem, const State& state) {
  return {datasets_of(problem, state), precision_of(problem.spec())};
}

}  // namespace machstem
