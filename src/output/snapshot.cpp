#include "machstem/output/snapshot.hpp"

#include <fmt/format.h>

#include <cmath>

#include "machstem/core/collective.hpp"
#include "machstem/output/block_values.hpp"
#include "machstem/output/provenance.hpp"

namespace machstem {
namespace {

std::string axis_name(int d) { return {"xyz"[d]}; }

/// The ranks along one edge of the domain write the coordinates, each those of its own block.
Slab edge_slab(const Grid& grid, int d) {
  const int cells = grid.mesh().cells[d];
  const int first = grid.start()[d];
  const int owned = grid.owned().size(d);
  const bool writes = shifted(grid.start(), d, -first) == Index{};
  const int count = owned + (first + owned == cells ? 1 : 0);
  return {.whole = {cells + 1}, .start = {first}, .count = {writes ? count : 0}};
}

void write_edges(Hdf5Writer& file, const Grid& grid, int d) {
  const Slab slab = edge_slab(grid, d);
  std::vector<double> edges(slab.count[0] + 1);
  for (int i = 0; i < slab.count[0]; ++i) edges[i] = grid.mesh().edge(d, slab.start[0] + i);
  file.write(axis_name(d), slab, edges);
}

void require_same_extent(const Hdf5Reader& file, const Mesh& mesh, int d) {
  if (!file.has_array(axis_name(d))) return;
  const auto edge = [&](int i) {
    return file.read(axis_name(d), {.whole = {mesh.cells[d] + 1}, .start = {i}}).front();
  };
  const double lower = edge(0);
  const double upper = edge(mesh.cells[d]);
  const double slack = 1e-3 * mesh.spacing(d);
  if (std::abs(lower - mesh.lower[d]) < slack && std::abs(upper - mesh.upper[d]) < slack) return;
  throw unreadable(
      fmt::format("its {} runs from {} to {}, but grid.lower and grid.upper say {} to {}",
                  axis_name(d), lower, upper, mesh.lower[d], mesh.upper[d]));
}

void read_primitives(const Hdf5Reader& file, const Problem& problem, Field& w) {
  const Grid& grid = problem.grid();
  const Variables& variables = problem.law().variables();
  if (file.has_attribute("format_version")) require_known_format(file);
  for (int c = 0; c < variables.count(); ++c) {
    store_values(grid, file.read(variables.primitive[c], Slab::of(grid)), w, c);
  }
  for (int d = 0; d < grid.dimensions(); ++d) require_same_extent(file, grid.mesh(), d);
}

}  // namespace

void write_snapshot(const std::filesystem::path& path, const Problem& problem, const State& state) {
  const Grid& grid = problem.grid();
  const Law& law = problem.law();
  const Slab slab = Slab::of(grid);
  const Provenance provenance(problem.spec());
  std::int64_t bytes = provenance.bytes() + law.components() * slab.whole_bytes();
  for (int d = 0; d < grid.dimensions(); ++d) bytes += edge_slab(grid, d).whole_bytes();

  const PendingFile target(grid.comm(), path);
  Hdf5Writer file(grid.comm(), target, bytes);
  provenance.write(file, state);
  for (int d = 0; d < grid.dimensions(); ++d) write_edges(file, grid, d);
  for (int c = 0; c < law.components(); ++c) {
    file.write(law.variables().primitive[c], slab, primitive_values(grid, law, state.u, c));
  }
  file.close();
  target.publish();
}

void read_snapshot(const std::filesystem::path& path, const Problem& problem, Field& u) {
  collectively(problem.grid().comm(), [&] {
    try {
      read_primitives(Hdf5Reader(path), problem, u);
    } catch (const Error& error) {
      throw Error(ExitStatus::bad_input,
                  fmt::format("initial.file: cannot use {}: {}", path.string(), error.what()));
    }
  });
  const Box box = problem.grid().owned();
  for_each_row(box, [&](const Index& cell) {
    problem.law().to_conserved(u.at(cell), u.at(cell), box.size(0));
  });
}

}  // namespace machstem
