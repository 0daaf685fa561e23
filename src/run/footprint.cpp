#include "machstem/run/footprint.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <limits>

#include "machstem/core/collective.hpp"
#include "machstem/core/handle.hpp"
#include "machstem/grid/partition.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/output/views/view_grid.hpp"
#include "machstem/problem/bodies/band_size.hpp"
#include "machstem/schemes/registry.hpp"

namespace machstem {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

/// The tightest limit that `file` sets on a control group or any of its parents.
double limit_of_group(const std::filesystem::path& root, const std::filesystem::path& group,
                      const char* file) {
  double limit = 0;
  if (!(std::ifstream(root / group / file) >> limit)) limit = unlimited;
  return group.empty() ? limit : std::min(limit, limit_of_group(root, group.parent_path(), file));
}

/// Batch systems and containers enforce their memory limits through control groups.
double control_group_limit() {
  double limit = unlimited;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const auto group = std::filesystem::path(line.substr(line.rfind(':') + 1)).relative_path();
    if (line.starts_with("0::")) {
      limit = std::min(limit, limit_of_group("/sys/fs/cgroup", group, "memory.max"));
    } else if (line.find(":memory:") != std::string::npos) {
      limit =
          std::min(limit, limit_of_group("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"));
    }
  }
  return limit;
}

double process_limit() {
  rlimit limit{};
  return ::getrlimit(RLIMIT_AS, &limit) == 0 ? static_cast<double>(limit.rlim_cur) : unlimited;
}

int ranks_on_this_node(MPI_Comm comm) {
  Handle<MPI_Comm, MPI_Comm_free> node;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, node.receive());
  return size_of(node.get());
}

/// One to write from. Each list of measured quantities may keep the density and the velocity for
/// their derivatives, and an averaged one keeps its mean, its squares and its last value.
int output_arrays(const Case& spec) {
  const ResultsSpec& results = spec.results;
  const int averaged = results.averages ? static_cast<int>(results.averages->fields.size()) : 0;
  const std::array used{!results.datasets.empty(), !results.integrals.empty(), averaged > 0};
  const int fluid_fraction = spec.bodies.empty() ? 0 : 1;
  // A map has its sums, perhaps its last value, and a copy to write from.
  int further =
      results.maps.empty() ? 0 : 2 * static_cast<int>(results.maps.size()) + fluid_fraction;
  further +=
      static_cast<int>(std::ranges::count(results.maps, MapSpec::Kind::integral, &MapSpec::kind));
  // A view may hold sums, messages and means, and a spectrum its complex copies.
  double largest_view = 0;
  for (const ViewSpec& view : results.views) {
    const double share = static_cast<double>(ViewGrid(view, spec.mesh).cells().count()) /
                         static_cast<double>(spec.mesh.cell_count());
    const auto sums = static_cast<double>(view.fields.size() + 1);
    largest_view = std::max(
        largest_view, view.is_spectrum() ? share * (4 * sums + 6) : std::min(share, 1.0) * sums);
  }
  further += static_cast<int>(std::min(std::round(largest_view), 1e6));
  return 1 + fluid_fraction + further +
         static_cast<int>(std::ranges::count(used, true)) * (1 + spec.mesh.dimensions) +
         3 * averaged;
}

}  // namespace

Footprint predict_footprint(const Case& spec, int ranks) {
  const Mesh& mesh = spec.mesh;
  Footprint footprint{.rank_grid = choose_rank_grid(mesh, ranks)};
  for (int d = 0; d < mesh.dimensions; ++d) {
    const int parts = footprint.rank_grid[d];
    footprint.largest_block[d] = share_of(mesh.cells[d], parts, 0);
    footprint.smallest_block[d] = share_of(mesh.cells[d], parts, parts - 1);
  }
  const auto array = static_cast<double>(Layout(footprint.largest_block, mesh.dimensions).size);
  const double arrays = array * sizeof(double) * (arrays_per_cell(spec) + output_arrays(spec));
  const BodyBytes bodies = predict_body_bytes(spec, footprint.rank_grid);
  footprint.bytes_per_rank = arrays + bodies.most;
  footprint.bytes_in_all = (arrays + bodies.mean) * ranks;
  // The other schemes solve along lines. This one has an array for each subcell, ghosts and all.
  if (spec.scheme.name == "ccrweno-classic") {
    footprint.coupled_unknowns = array * (1 << mesh.dimensions) * ranks;
  }
  return footprint;
}

double node_memory() {
  const double installed =
      static_cast<double>(::sysconf(_SC_PHYS_PAGES)) * static_cast<double>(::sysconf(_SC_PAGESIZE));
  return std::min(installed, control_group_limit());
}

double spare_memory(MPI_Comm comm, const Case& spec) {
  constexpr double libraries = 3e8;
  double spare = std::min(node_memory() / ranks_on_this_node(comm), process_limit() - libraries) -
                 predict_footprint(spec, size_of(comm)).bytes_per_rank;
  MPI_Allreduce(MPI_IN_PLACE, &spare, 1, MPI_DOUBLE, MPI_MIN, comm);
  return spare;
}

void require_memory(MPI_Comm comm, const Case& spec) {
  const int neighbours = ranks_on_this_node(comm);
  collectively(comm, [&] {
    const double per_rank = predict_footprint(spec, size_of(comm)).bytes_in_all / size_of(comm);
    const double needed = per_rank * neighbours;
    const double available = std::min(node_memory(), process_limit() * neighbours);
    if (needed <= available) return;
    const double nodes = std::ceil(per_rank * size_of(comm) / available);
    const double cells = 0.8 * static_cast<double>(spec.mesh.cell_count()) * available / needed;
    throw Error(ExitStatus::bad_input,
                fmt::format("grid.cells: {} cells need {} of memory on a node that allows {}; use "
                            "about {:.2g} cells in all, or at least {} such nodes",
                            format_extents(spec.mesh.cells, spec.mesh.dimensions),
                            format_bytes(needed), format_bytes(available), cells, nodes));
  });
}

}  // namespace machstem
