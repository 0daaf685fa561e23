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
  /// Collective. Throws an Error if a file is at fault, or the grid cannot hold a body. A refined
  /// run gives the `level`, and must check the latter itself.
  Bodies(const Case& spec, const Grid& grid, const Law& law, const Boundaries& boundaries,
         const Equilibrium* equilibrium, const BodyLevel* level,
         std::shared_ptr<const BodyShapes> shapes);

  [[nodiscard]] const BodyShapes& shapes() const { return *shapes_; }
  [[nodiscard]] const std::shared_ptr<const BodyShapes>& shared_shapes() const { return shapes_; }
  [[nodiscard]] const SolidCells& cells() const { return *cells_; }
  [[nodiscard]] const Band& band() const { return band_; }
  [[nodiscard]] std::span<const Box> hollows() const { return hollows_; }
  /// Whether a finer level covers the cell with a global index.
  [[nodiscard]] bool is_refined_at(const Index& cell) const {
    return zone_ && zone_(cell) == Zone::covered;
  }
  /// False in a patch in whose band no volume counts.
  [[nodiscard]] bool has_work() const { return has_work_; }
  /// Sets which volumes count, when a level has been added or is yet to be.
  void recount(const BodyLevel& level);
  /// The coarse one, then the fine one.
  [[nodiscard]] const std::array<std::uint64_t, 2>& fingerprints() const { return fingerprints_; }
  Slopes& slopes() { return *slopes_; }
  BandCells& band_cells() { return *band_cells_; }
  WettedSurface& surface() { return *surface_; }

  /// Gives the whole cells of the band the states that they have in the field.
  void load(Solution& solution) const {
    band_cells_->load(solution.u, {0, band_.own}, solution.band.rows());
  }
  /// Collective. Gives the cells near walls the mean of their fluid.
  void show(State& state) { band_cells_->show(state.band.rows(), state.time, state.u); }
  /// Collective. Makes a solution on the primal grid ready for a scheme.
  void stand_in(Solution& solution, double time);

  /// Between steps, cells without fluid hold a gas at rest with the fluid's least density and
  /// pressure. So kernels need not avoid them, and they widen the range of no picture.
  void blank(Field& u, const Diagnostics::PerComponent& least);
  /// Puts that state, or the equilibrium if there is one, back into the dead cells of a row.
  void blank_row(Field& u, const Index& first, int n) const;
  void blank_hollows(Field& u) const;

 private:
  const Grid& grid_;
  const Law& law_;
  const Equilibrium* equilibrium_;
  Unknowns unknowns_;
  std::shared_ptr<const BodyShapes> shapes_;
  Zones zone_;
  bool has_work_ = true;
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
