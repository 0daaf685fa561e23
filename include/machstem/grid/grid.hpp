// This rank's block of the mesh, and its neighbours.
#pragma once

#include <mpi.h>

#include <algorithm>
#include <functional>
#include <memory>
#include <vector>

#include "machstem/core/mesh.hpp"
#include "machstem/core/pack.hpp"
#include "machstem/core/rows.hpp"
#include "machstem/grid/cell_table.hpp"
#include "machstem/grid/partition.hpp"
#include "machstem/grid/workspace.hpp"

namespace machstem {

class Field;

enum Side { lower_side = 0, upper_side = 1 };

/// The ranks whose blocks lie along one direction through this block, in order.
struct RankLine {
  MPI_Comm comm = MPI_COMM_SELF;
  int ranks = 1;
  int position = 0;
  bool periodic = false;
  int narrowest = 0;  ///< cells in the narrowest block

  /// The neighbour's position on the line, or MPI_PROC_NULL at a physical boundary.
  [[nodiscard]] int neighbour(int side) const {
    const int next = position + (side == lower_side ? -1 : 1);
    if (periodic) return (next + ranks) % ranks;
    return next < 0 || next >= ranks ? MPI_PROC_NULL : next;
  }
};

/// Sends `count` numbers to the neighbour on each side and receives as many from it.
void swap_with_neighbours(const RankLine& line, const std::array<const double*, 2>& send,
                          const std::array<double*, 2>& receive, int count);

/// One direction's factors of the geometry of one grid; see `Mesh::area_factor`. The divergence of
/// F is (lower_area[i+1] F[i+1/2] - lower_area[i] F[i-1/2]) / volume[i], summed over the
/// directions.
struct Metrics {
  CellTable inverse_width;  ///< on the staggered grid, of the distance between two primal centres
  CellTable lower_area, volume, inverse_volume;
  CellTable spreading;  ///< j / r at the midpoint, which on the staggered grid is a primal face
};

/// Cell indices are local: (0, 0, 0) is the block's first cell, and ghosts lie at -1, -2, ...
class Grid {
 public:
  /// Collective.
  Grid(MPI_Comm comm, const Mesh& mesh);
  Grid(MPI_Comm comm, const Mesh& mesh, const Ownership& ownership);
  /// A window on the mesh, which one rank holds alone. Its lines end at its edges, and it may reach
  /// beyond a periodic side. The workspace must outlive it.
  Grid(const Mesh& mesh, const Box& window, Workspace& workspace);
  Grid(const Grid&) = delete;
  Grid& operator=(const Grid&) = delete;
  ~Grid();

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] const Mesh& mesh() const { return mesh_; }
  [[nodiscard]] int dimensions() const { return mesh_.dimensions; }
  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] const RankLine& line(int d) const { return lines_[d]; }
  /// The global index of local cell (0, 0, 0), on either grid.
  [[nodiscard]] const Index& start() const { return start_; }
  /// The global indices of all ranks' cells: the whole mesh, or the window.
  [[nodiscard]] const Box& extent() const { return extent_; }
  [[nodiscard]] bool is_window() const { return is_window_; }
  /// The cells this rank owns. The staggered grid's extra cell belongs to the last rank.
  [[nodiscard]] Box owned(Staggering staggering = Staggering::primal) const;
  /// The most cells that a row can have, with the cache line of ghosts at each end.
  [[nodiscard]] int longest_row() const { return cells_[0] + 2 * line_doubles; }
  [[nodiscard]] bool at_boundary(int d, int side) const {
    return lines_[d].neighbour(side) == MPI_PROC_NULL;
  }

  /// The place of the first value of a row, wrapped into the domain where that is periodic.
  [[nodiscard]] Vector place(const Site& site) const;
  [[nodiscard]] Vector centre(const Index& cell, Staggering staggering = Staggering::primal) const {
    return place(Site::on(staggering, cell, 0));
  }

  [[nodiscard]] Index global(Index cell) const {
    for (int d = 0; d < max_dimensions; ++d) cell[d] += start_[d];
    return cell;
  }
  [[nodiscard]] Box global(const Box& cells) const { return moved(cells, start_); }
  [[nodiscard]] Box local(const Box& cells) const {
    return moved(cells, {-start_[0], -start_[1], -start_[2]});
  }
  [[nodiscard]] const Metrics& metrics(int d, Staggering staggering = Staggering::primal) const {
    return metrics_[static_cast<int>(staggering)][d];
  }
  /// For the row of primal cells from `first` on.
  [[nodiscard]] RowFactor inverse_widths(int d, const Index& first) const {
    return metrics(d).inverse_width.row(first);
  }
  /// `value` takes a global index along d, and depends only on the sizes of the cells there.
  [[nodiscard]] CellTable tabulate(int d, const std::function<double(int)>& value) const {
    return mesh_.equal_cells(d) ? CellTable(value(0)) : CellTable(d, start_[d], cells_[d], value);
  }
  /// Of a row of primal cells, in whole packs.
  void cell_volumes(const Index& first, double* volumes, int n) const;
  [[nodiscard]] const Ownership& ownership() const;
  /// The rank that owns the cell with a global index.
  [[nodiscard]] int owner(const Index& cell) const;

  /// The global indices of a rank's cells.
  [[nodiscard]] Box block_of(int rank) const;

  /// Allocates memory that a window shares with others. So it may hold anything when a step on the
  /// primal grid begins.
  [[nodiscard]] Workspace::Share& scratch_memory() const { return scratch_; }
  /// The same for memory that every step leaves full of zeros.
  [[nodiscard]] Workspace::Share& cleared_memory() const { return cleared_; }
  /// Rows in the first, which need be no longer than this grid's.
  [[nodiscard]] RowBuffer scratch_rows(int components, int cells) const {
    return {components, std::min(cells, whole_packs(longest_row()) + line_doubles), scratch_};
  }

  /// Fills the ghosts across direction d from the neighbouring blocks, or from the far side if
  /// periodic. The ghosts of lower directions travel along, so calls for x, y, z fill the corners.
  /// `meanwhile` runs while the messages travel, and must not touch those ghosts.
  void exchange(Field& field, int d, const std::function<void()>& meanwhile = {}) const;
  void exchange(Field& field) const;

  /// One component of the block with `depth` ghost layers, at least `ghost_layers` in each
  /// direction.
  [[nodiscard]] Layout deep_layout(const Index& depth) const;
  /// Collective. Fills the layers beyond `ghost_layers`, which may span several blocks. Outside the
  /// domain, only the cells that are ghosts of some block get a value.
  void exchange_deep(double* values, const Index& depth) const;

 private:
  struct Petsc;

  void measure();

  MPI_Comm comm_;
  Mesh mesh_;
  Box extent_;
  Index start_{};
  Index cells_{1, 1, 1};
  Layout layout_;
  std::array<RankLine, max_dimensions> lines_;
  std::array<std::array<Metrics, max_dimensions>, 2> metrics_;  ///< by staggering
  std::unique_ptr<Petsc> petsc_;
  bool is_window_ = false;
  mutable Workspace::Share scratch_, cleared_;
};

}  // namespace machstem
