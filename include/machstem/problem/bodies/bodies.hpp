// The bodies of a case, on this rank's block.
#pragma once

#include <memory>
#include <optional>

#include "machstem/problem/bodies/band_cells.hpp"
#include "machstem/problem/bodies/wetted_surface.hpp"
#include "machstem/problem/state.hpp"

namespace machstem {

class Bodies {
 public:
  /// Collective. Throws an Error if a file is at fault, or the grid cannot hold a body.
  Bodies(const Case& spec, const Grid& grid, const Law& law, const Boundaries& boundaries,
         const Equilibrium* equilibrium);

  [[nodiscard]] const BodyShapes& shapes() const { return *shapes_; }
  [[nodiscard]] const SolidCells& cells() const { return *cells_; }
  [[nodiscard]] const Band& band() const { return band_; }
  [[nodiscard]] std::span<const Box> hollows() const { return hollows_; }
  /// The coarse one, then the fine one.
  [[nodiscard]] const std::array<std::uint64_t, 2>& fingerprints() const { return fingerprints_; }
  Slopes& slopes() { return *slopes_; }
  BandCells& band_cells() { return *band_cells_; }
  WettedSurface& surface() { return *surface_; }

  /// Collective. Gives the cells near walls the mean of their fluid.
  void show(State& state) { band_cells_->show(state.band.rows(), state.time, state.u); }
  /// Collective. Makes a solution on the primal grid ready for a scheme.
  void stand_in(Solution& solution, double time);

  /// Between steps, cells without fluid hold a gas at rest with the fluid's least density and
  /// pressure. So kernels need not avoid them, and they widen the range of no picture.
  void blank(Field& u, const Diagnostics& diagnostics);
  /// Puts that state, or the equilibrium if there is one, back into the dead cells of a row.
  void blank_row(Field& u, const Index& first, int n) const;
  void blank_hollows(Field& u) const;

 private:
  const Grid& grid_;
  const Law& law_;
  const Equilibrium* equilibrium_;
  Unknowns unknowns_;
  std::unique_ptr<BodyShapes> shapes_;
  std::optional<SolidCells> cells_;
  std::vector<Box> hollows_;
  Band band_;
  std::optional<Slopes> slopes_;
  std::optional<BandCells> band_cells_;
  std::optional<WettedSurface> surface_;
  std::array<std::uint64_t, 2> fingerprints_{};
  RowBuffer blank_;
};

}  // namespace machstem
