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
  LineSweep(const Problem& problem, const WenoEpsilon& weno_epsilon, LineRows kind, int direction,
            int done);

  /// Collective.
  void run(const Field& averages, double time, CellParts& parts, SolveCount& count);

 private:
  [[nodiscard]] Box lines() const;
  [[nodiscard]] int cells() const { return grid_.owned(staggering_).size(direction_); }
  [[nodiscard]] double parity(int column) const;
  SweepInputs read(const Field& averages, const CellParts& parts, const LineBatch& batch);
  Pencil evaluate(const SweepInputs& in);
  Pencil solve(const SweepInputs& in, const LineBatch& batch, double time, SolveCount& count);
  void fold_row(int side, int lanes) const;
  void mirror_ghost(int side, int lanes) const;
  void write(const SweepInputs& in, Pencil results, const LineBatch& batch, CellParts& parts) const;
  void write_marks(const LineBatch& batch, Field& near_trouble) const;

  const Grid& grid_;
  int direction_;
  int done_;
  int count_;
  Staggering staggering_ = Staggering::staggered;
  int width_;
  LineRowBuilder builder_;
  WallEnds walls_;
  std::vector<int> sets_;  ///< of the moments known before this sweep
  std::array<ConstPencil, 1U << (max_dimensions - 1)> halved_;
  PencilBuffer transposed_, explicit_, troubled_;
  RowBuffer no_lanes_;
  std::optional<LineSystem> system_;
};

}  // namespace machstem
