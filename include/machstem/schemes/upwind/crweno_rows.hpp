// The rows of the CRWENO5 systems of a batch of lines.
#pragma once

#include <array>
#include <vector>

#include "machstem/compact/thomas.hpp"
#include "machstem/schemes/upwind/form.hpp"
#include "machstem/schemes/walls.hpp"
#include "machstem/stencils/upwind.hpp"

namespace machstem {

/// The unknowns are the faces' offsets from the cell's operand: first all lower faces, then all
/// upper ones. In characteristic variables they are measured in the cell's own eigenvectors, so a
/// block is the identity but for the turn of the eigenvectors from one cell to the next.
class CrwenoRows {
 public:
  struct Lines {
    int direction, pass, lanes;
    ConstPencil u;
    std::array<ConstPencil, 2> operands;  ///< by side
  };

  CrwenoRows(const UpwindForm& form, Weights weights, int most_lanes);

  /// `shape` with the systems per line filled in.
  [[nodiscard]] LineShape shaped(LineShape shape) const;

  /// Call for positions -1, 0, 1, ... in turn. An explicit row is WENO5's.
  void build(const Lines& lines, int position, bool is_explicit, Rows matrix, Rows rhs);
  /// The same for the compact rows at positions [begin, end), but faster.
  void build_compact(const Lines& lines, int begin, int end, Pencil matrix, Pencil rhs);
  /// Makes the row just built compact in the lines that end at a wall on the given sides. Its
  /// unknown beyond the wall becomes the mirror image of its cell's other face.
  void fold(const Lines& lines, int position, const WallEnds& walls,
            const std::array<bool, 2>& sides, Rows matrix, Rows rhs);

 private:
  template <Weights W, bool Explicit>
  void weigh(const Lines& lines, int position, Rows bands, Rows rhs) const;
  template <Weights W>
  void weigh_componentwise(const Lines& lines, int first, int positions, Pencil matrix,
                           Pencil rhs) const;
  void weigh_row(const Lines& lines, int position, bool is_explicit, Rows matrix, Rows rhs) const;
  void take_differences(const Lines& lines, int position) const;
  [[nodiscard]] Rows eigenvector(int position, int wave) const;
  void project(const Lines& lines, int position);
  void spread_into_blocks(int lanes, Rows matrix) const;

  const UpwindForm& form_;
  Weights weights_;
  int count_;
  int sides_;  ///< that have operands of their own
  RowBuffer bands_, folded_;
  PencilBuffer epsilons_;
  PencilBuffer vectors_;       ///< four differences per side; the eigenvectors behind and ahead
  PencilBuffer eigenvectors_;  ///< of the last three positions
  std::vector<Rows> list_;
};

}  // namespace machstem
