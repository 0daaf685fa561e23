// The bodies of a case, on this rank's block.
#pragma once

#include <array>
#include <optional>

#include "machstem/problem/bodies/ghost_cells.hpp"
#include "machstem/problem/bodies/wetted_surface.hpp"
#include "machstem/problem/diagnostics.hpp"
#include "machstem/problem/equilibrium.hpp"

namespace machstem {

class Bodies {
 public:
  /// Collective. Throws an Error if a file is at fault, or the grid cannot hold a body.
  Bodies(const Case& spec, const Grid& grid, const Law& law, const Equilibrium* equilibrium);

  [[nodiscard]] const BodyShapes& shapes() const { return *shapes_; }
  [[nodiscard]] const SolidCells& cells() const { return cells_; }
  WettedSurface& surface() { return *surface_; }

  /// Collective. Sets the solid cells that stencils reach. The ghost exchange must follow.
  void fill_ghosts(Field& u, Unknowns unknowns);
  /// The same for a primal field of the velocity, then T, then what else diffuses. Components from
  /// `count` on become zero.
  void fill_diffusing_ghosts(Field& w, int count, double time);
  /// Those that it last gave this rank's walls.
  [[nodiscard]] std::span<const double> wall_temperatures() const {
    return ghosts_[0]->wall_temperatures();
  }

  /// Between steps, solid cells hold a gas at rest with the fluid's least density and pressure. So
  /// kernels need not avoid them, and they widen the range of no picture.
  void blank(Field& u, const Diagnostics& diagnostics);
  /// Puts that state back into the solid cells of a row.
  void blank_row(Field& u, const Index& first, int n) const;

 private:
  const Grid& grid_;
  const Law& law_;
  const Equilibrium* equilibrium_;
  std::unique_ptr<BodyShapes> shapes_;
  SolidCells cells_;
  std::array<std::optional<GhostCellMap>, 2> ghosts_;  ///< by staggering
  std::optional<WettedSurface> surface_;
  RowBuffer blank_;
};

}  // namespace machstem
