// Thomas elimination of a batch of (block-)tridiagonal systems, vectorised across lines and
// partitioned across ranks.
#pragma once

#include <cstdint>
#include <vector>

#include "machstem/compact/pencil.hpp"
#include "machstem/grid/grid.hpp"

namespace machstem {

/// This rank's part of a batch of lines. Each line has `matrices` independent systems, each with
/// `columns` right sides, whose unknowns are vectors of `block` numbers.
struct LineShape {
  int rows = 0;
  int lanes = 0;  ///< the most lines in a batch: a whole number of packs
  int matrices = 1;
  int columns = 1;
  int block = 1;
  int reach = 0;  ///< rows after which an unknown's influence is below round-off
  /// With a single matrix: the columns, by bit, that use a second one instead.
  std::uint64_t twin_columns = 0;
  /// Whether a line turns round at the ends of the domain: the unknown beyond an end is then the
  /// end value of the partner, the column half of all columns further on.
  bool turns = false;

  [[nodiscard]] int all_matrices() const { return twin_columns != 0 ? 2 : matrices; }
  [[nodiscard]] int all_columns() const { return matrices * columns; }
  [[nodiscard]] int matrix_of(int column) const {
    return twin_columns != 0 ? static_cast<int>(twin_columns >> column & 1U) : column / columns;
  }
  [[nodiscard]] int partner_of(int column) const {
    return (column + all_columns() / 2) % all_columns();
  }

  /// Components of a row of coefficients: by matrix; lower, diagonal, upper; row and column.
  [[nodiscard]] int coefficients() const { return all_matrices() * 3 * block * block; }
  /// Components of a row of unknowns: by column and place in the block.
  [[nodiscard]] int unknowns() const { return all_columns() * block; }
};

inline constexpr int largest_block = 5;

class Thomas {
 public:
  Thomas(const RankLine& line, const LineShape& shape);

  /// Collective on the line. Also sets x[-1] and x[rows] to the neighbouring ranks' unknowns, bit
  /// for bit as they have them; at the ends of the domain, to zero.
  void solve(ConstPencil matrix, ConstPencil b, Pencil x, int lanes);
  /// The same with b in x. It moves less memory, and spoils the matrix, position -1 included.
  void solve_in_place(Pencil matrix, Pencil x, int lanes);

 private:
  template <int B, bool Paired>
  struct Kernels;

  /// Where the upper entries go after elimination.
  struct Factors {
    Pencil pencil;
    int pitch;  ///< components from one matrix to the next
  };

  void solve(ConstPencil matrix, ConstPencil b, Pencil x, const Factors& factors, int lanes);
  void share_segments();

  RankLine line_;
  LineShape shape_;
  bool coupled_;          ///< whether the rows touch unknowns outside this block
  bool neighbours_only_;  ///< whether every block is longer than the reach
  int spike_rows_;
  std::vector<std::vector<int>> columns_;  ///< by matrix
  PencilBuffer factors_;                   ///< allocated by the first solve that is not in place
  PencilBuffer spikes_;                    ///< per matrix: how a row depends on x[-1]
  PencilBuffer segments_;  ///< by rank: how a block's end values depend on those beyond its ends
  PencilBuffer ends_;      ///< those end values, once solved
};

}  // namespace machstem
