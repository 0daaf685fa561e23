// Thomas elimination of a bundle of (block-)tridiagonal systems, vectorised across lines and
// partitioned across ranks.
#pragma once

#include "machstem/compact/strip.hpp"
#include "machstem/grid/grid.hpp"

namespace machstem {

/// This rank's part of a bundle of lines. Each line has `matrices` independent systems, each with
/// `columns` right sides, whose unknowns are vectors of `block` numbers.
struct LineShape {
  int rows = 0;
  int lanes = 0;  ///< the most lines in a bundle: a whole number of packs
  int matrices = 1;
  int columns = 1;
  int block = 1;
  int reach = 0;  ///< rows after which an unknown's influence is below round-off

  /// Components of a row of coefficients: by matrix; lower, diagonal, upper; row and column.
  [[nodiscard]] int coefficients() const { return matrices * 3 * block * block; }
  /// Components of a row of unknowns: by matrix, column and place in the block.
  [[nodiscard]] int unknowns() const { return matrices * columns * block; }
};

inline constexpr int largest_block = 5;

class Thomas {
 public:
  Thomas(const RankLine& line, const LineShape& shape);

  /// Collective on the line. Also sets x[-1] and x[rows] to the neighbouring ranks' unknowns, bit
  /// for bit as they have them; at the ends of the domain, to zero.
  void solve(ConstStrip matrix, ConstStrip b, Strip x, int lanes);

 private:
  template <int B>
  struct Kernels;

  void share_segments();

  RankLine line_;
  LineShape shape_;
  bool coupled_;          ///< whether the rows touch unknowns outside this block
  bool neighbours_only_;  ///< whether every block is longer than the reach
  int spike_rows_;
  StripBuffer factors_;   ///< per matrix: the upper entry after elimination
  StripBuffer spikes_;    ///< per matrix: how a row depends on x[-1]
  StripBuffer segments_;  ///< by rank: how a block's end values depend on those beyond its ends
};

}  // namespace machstem
