#include "machstem/grid/partition.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <petscsys.h>

#include <limits>
#include <numeric>
#include <optional>

#include "machstem/core/error.hpp"
#include "machstem/core/rows.hpp"

namespace machstem {
namespace {

/// A wall on the staggered grid mirrors cells 1 to 3, which must lie in the same block.
constexpr int narrowest_block = ghost_layers + 1;

/// Cutting across x shortens the vectorised rows and scatters the ghosts, so it counts for more.
constexpr Vector cut_cost{2.5, 1.01, 1.0};

/// Among those whose blocks are at least so wide along each direction that has over two.
std::optional<Index> best_rank_grid(const Mesh& mesh, int ranks, int width = narrowest_block) {
  std::optional<Index> best;
  double lowest_cost = 0;
  const auto consider = [&](const Index& parts) {
    double cost = 0;
    for (int d = 0; d < max_dimensions; ++d) {
      if (parts[d] > 1 && mesh.cells[d] / parts[d] < (parts[d] > 2 ? width : narrowest_block))
        return;
      cost += cut_cost[d] * (parts[d] - 1) / mesh.cells[d];
    }
    if (best && cost >= lowest_cost) return;
    best = parts;
    lowest_cost = cost;
  };
  for (int x = 1; x <= ranks; ++x) {
    if (ranks % x != 0) continue;
    for (int y = 1; y <= ranks / x; ++y) {
      if (ranks / x % y == 0) consider({x, y, ranks / x / y});
    }
  }
  return best;
}

[[noreturn]] void refuse_rank_count(const Mesh& mesh, int ranks) {
  double most = 1;
  for (const int cells : mesh.cells) most *= std::max(1, cells / narrowest_block);
  int fewer = static_cast<int>(std::min<double>(ranks - 1, most));
  while (!best_rank_grid(mesh, fewer)) --fewer;
  const std::string cells =
      fmt::format("{}", fmt::join(mesh.cells.begin(), mesh.cells.begin() + mesh.dimensions, " x "));
  const std::string cause =
      ranks > most
          ? fmt::format("too many ranks: {} cannot share {} cells in", ranks, cells)
          : fmt::format("the rank count {} does not factor into a grid that cuts {} cells into",
                        ranks, cells);
  throw Error(ExitStatus::bad_input,
              fmt::format("{} blocks at least {} cells wide; use {} rank{}, or more cells", cause,
                          narrowest_block, fewer, fewer == 1 ? "" : "s"));
}

void check_index_range(const Mesh& mesh, const Index& parts) {
  const double most = most_indexed_cells();
  double cells = 1;
  double block_values = max_components;
  for (int d = 0; d < mesh.dimensions; ++d) {
    cells *= mesh.cells[d];
    block_values *= 4.0 * line_doubles + share_of(mesh.cells[d], parts[d], 0);
  }
  if (cells > most) {
    throw Error(ExitStatus::bad_input,
                fmt::format("the grid has {:.3g} cells, but this PETSc's indices reach {:.3g}: use "
                            "fewer cells, or a PETSc built with 64-bit indices",
                            cells, most));
  }
  constexpr double most_in_block = std::numeric_limits<int>::max();  // MPI counts in those
  if (block_values > most_in_block) {
    throw Error(ExitStatus::bad_input,
                fmt::format("each rank's block is too large for PETSc's indices: use at least "
                            "{:.0f} ranks, or fewer cells",
                            std::ceil(1.1 * block_values / most_in_block) * parts[0] * parts[1] *
                                parts[2]));
  }
}

}  // namespace

double most_indexed_cells() { return PETSC_MAX_INT; }

Index choose_rank_grid(const Mesh& mesh, int ranks) {
  std::optional<Index> parts = best_rank_grid(mesh, ranks, neighbourly_block);
  if (!parts) parts = best_rank_grid(mesh, ranks);
  if (!parts) refuse_rank_count(mesh, ranks);
  check_index_range(mesh, *parts);
  return *parts;
}

Ownership even_ownership(const Mesh& mesh, int ranks) {
  const Index parts = choose_rank_grid(mesh, ranks);
  Ownership widths;
  for (int d = 0; d < max_dimensions; ++d) {
    for (int part = 0; part < parts[d]; ++part)
      widths[d].push_back(share_of(mesh.cells[d], parts[d], part));
  }
  return widths;
}

int least_width(const Mesh& mesh, int d, int parts) {
  const int even = mesh.cells[d] / parts;
  const int least = std::max(even / 3, std::min(even, 2 * narrowest_block));
  return parts > 2 && even >= neighbourly_block ? std::max(least, neighbourly_block) : least;
}

Box block_in(const Ownership& ownership, int rank) {
  Box block;
  for (int d = 0; d < max_dimensions; rank /= static_cast<int>(ownership[d++].size())) {
    const auto own = ownership[d].begin() + rank % std::ssize(ownership[d]);
    block.begin[d] = std::accumulate(ownership[d].begin(), own, 0);
    block.end[d] = block.begin[d] + *own;
  }
  return block;
}

Layout::Layout(const Index& cells, int dimensions) {
  const std::ptrdiff_t beyond = ghost_layers + 1;
  // A row has a cache line of ghosts below it. Above, a kernel's last pack may begin at the last
  // ghost. Rows compete for the same cache sets only if their length is a multiple of many cache
  // lines.
  const std::ptrdiff_t lines =
      (ghost_layers + cells[0] + beyond + 2 * line_doubles - 2) / line_doubles;
  std::ptrdiff_t extent = (lines % 8 == 0 ? lines + 1 : lines) * line_doubles;
  stride[0] = 1;
  origin = 2 * line_doubles;  // stencils reach beyond the pack of ghosts in the first row
  for (int d = 1; d < dimensions; ++d) {
    stride[d] = extent;
    origin += ghost_layers * extent;
    extent = padded_length(extent * (ghost_layers + cells[d] + beyond));
  }
  size = padded_length(extent + 2 * line_doubles);
}

}  // namespace machstem
