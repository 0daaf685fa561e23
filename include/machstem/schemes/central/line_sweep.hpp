// The central reconstruction along one direction.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "machstem/compact/line_system.hpp"
#include "machstem/schemes/central/line_rows.hpp"
#include "machstem/schemes/walls.hpp"

namespace machstem {

/// A sweep also covers the ghost lines that later sweeps read, and one ghost cell at each end. That
/// spares the moments an exchange and a boundary condition of their own.
class LineSweep {
 public:
  /// It follows the sweeps along the directions in the set `done`.
  LineSweep(const Problem& problem, const Sensitivity& sensitivity, LineRows kind, int direction,
            int done);

  /// Collective.
  void run(const Field& averages, double time, CellParts& parts, SolveCount& count);

 private:
  [[nodiscard]] Box lines() const;
  [[nodiscard]] int cells() const { return grid_.owned(lattice_).size(direction_); }
  [[nodiscard]] double parity(int column) const;
  SweepInputs read(const Field& averages, const CellParts& parts, const Bundle& bundle);
  Strip evaluate(const SweepInputs& in);
  Strip solve(const SweepInputs& in, const Bundle& bundle, double time, SolveCount& count);
  void fold_row(int side, int lanes) const;
  void mirror_ghost(int side, int lanes) const;
  void write(const SweepInputs& in, Strip results, const Bundle& bundle, CellParts& parts) const;
  void write_marks(const Bundle& bundle, Field& near_trouble) const;

  const Grid& grid_;
  int direction_;
  int done_;
  int count_;
  Lattice lattice_ = Lattice::staggered;
  int width_;
  LineRowBuilder builder_;
  WallEnds walls_;
  std::vector<int> sets_;  ///< of the moments known before this sweep
  std::array<ConstStrip, 1U << (max_dimensions - 1)> halved_;
  StripBuffer transposed_, explicit_, troubled_;
  RowBuffer no_lanes_;
  std::optional<LineSystem> system_;
};

}  // namespace machstem
