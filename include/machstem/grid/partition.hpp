// How a mesh is cut into one block per rank, and how a block lies in memory. Pure arithmetic, so
// that a decomposition can be predicted without the ranks or the memory.
#pragma once

#include <cstddef>
#include <vector>

#include "machstem/core/mesh.hpp"

namespace machstem {

/// In blocks this wide, the line solves of the default scheme hear only from neighbouring ranks.
inline constexpr int neighbourly_block = 40;

/// That this PETSc can number.
double most_indexed_cells();

/// The ranks along each direction that keep the cuts smallest, with such blocks if it can be.
/// Throws an Error that names a rank count that would work if a block would be too narrow, or too
/// large for PETSc's indices.
Index choose_rank_grid(const Mesh& mesh, int ranks);

/// The cells that part `part` of `parts` gets out of `cells`; the first parts get the remainder.
constexpr int share_of(int cells, int parts, int part) {
  return cells / parts + (part < cells % parts ? 1 : 0);
}

/// The widths of the blocks along each direction: the ownership ranges of a DMDA.
using Ownership = std::array<std::vector<int>, max_dimensions>;

/// That with which a run begins. Throws as `choose_rank_grid` does.
Ownership even_ownership(const Mesh& mesh, int ranks);

/// The least width to which a block along d may shrink from that.
int least_width(const Mesh& mesh, int d, int parts);

/// The global indices of a rank's cells. Ranks are numbered with x varying fastest.
Box block_in(const Ownership& ownership, int rank);

/// One component of a block, with room for ghost layers, the staggered grid's extra cell, and
/// whole packs at the ends of rows. Cell 0 of every row starts a cache line.
struct Layout {
  Layout() = default;
  Layout(const Index& cells, int dimensions);

  std::array<std::ptrdiff_t, max_dimensions> stride{};
  std::ptrdiff_t origin = 0;  ///< of cell (0, 0, 0)
  std::ptrdiff_t size = 0;    ///< doubles per component

  [[nodiscard]] std::ptrdiff_t offset(const Index& cell) const {
    return origin + cell[0] + cell[1] * stride[1] + cell[2] * stride[2];
  }
};

}  // namespace machstem
