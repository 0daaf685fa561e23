// Thomas elimination of a batch of (block-)tridiagonal systems, vectorised across lines and
// partitioned across ranks.
#pragma once

#include <bitset>
#include <cstdint>
#include <vector>

#include "machstem/compact/ksp.hpp"
#include "machstem/compact/pencil.hpp"
#include "machstem/compact/stretches.hpp"
#include "machstem/grid/grid.hpp"

namespace machstem {

/// This rank's part of a batch of lines. Each line has `matrices` independent systems, each with
/// `columns` right sides, whose unknowns are vectors of `block` numbers. Systems of blocks have one
/// right side each, and a cache line of lanes.
struct LineShape {
  int rows = 0;
  int lanes = 0;  ///< the most lines in a batch: a whole number of packs
  int matrices = 1;
  int columns = 1;
  int block = 1;
  /// The rows over which an unknown's influence is expected to fall below round-off. Blocks that
  /// are longer at first hear only from their neighbours; each solve checks that this was enough.
  int reach = 0;
  /// Whether a line turns round at the ends of the domain: the unknown beyond an end is then the
  /// end value of the partner, the column half of all columns further on.
  bool turns = false;
  int batches = 1;  ///< how many batches may wait to share one exchange between ranks
  /// So many rows are built at a time, and eliminated while they are in the first-level cache.
  int chunk = 8;
  bool keeps_factors = false;  ///< for `Thomas::solve_again`
  Stretches stretches{};  ///< if cut, the lanes hold these, and `rows` is the longest one's length

  [[nodiscard]] int all_columns() const { return matrices * columns; }
  [[nodiscard]] int matrix_of(int column) const { return column / columns; }
  [[nodiscard]] int partner_of(int column) const {
    return (column + all_columns() / 2) % all_columns();
  }

  /// Components of a row of coefficients: by matrix; lower, diagonal, upper; row and column.
  [[nodiscard]] int coefficients() const { return matrices * 3 * block * block; }
  /// Components of a row of unknowns: by column and place in the block.
  [[nodiscard]] int unknowns() const { return all_columns() * block; }
};

inline constexpr int largest_block = 5;
inline constexpr int most_matrices = 2 * max_components;
inline constexpr int most_columns = 8;

/// What a scheme and its line solves tell each other.
struct LineSolves {
  SolveCount count;
  /// Batches in which an influence crossed this whole block, while ranks heard only from their
  /// neighbours. Their solutions are wrong, and must be found again with `gather_all`.
  std::int64_t beyond_reach = 0;
  /// Whether each rank hears from all on its line; the same on every rank. Solutions that were
  /// within reach do not change by a bit.
  bool gather_all = false;
};

/// A solve has three parts: `eliminate` each of some batches, `exchange` them, `substitute` each.
class Thomas {
 public:
  Thomas(const RankLine& line, const LineShape& shape);

  /// The batch keeps x until its substitution, and no longer needs the matrix or b, which may be x.
  void eliminate(int batch, ConstPencil matrix, ConstPencil b, Pencil x, int lanes);
  /// The same a few rows at a time: `start`, and then rows [begin, end) in order up to the last.
  void start(int batch, Pencil x, int lanes);
  void eliminate_rows(int batch, ConstPencil matrix, ConstPencil b, int begin, int end);
  /// Collective on the line: one message to each neighbour, or one gather, for the first `batches`.
  void exchange(int batches, LineSolves& solves) { exchange(0, batches, solves); }
  /// Also sets x[-1] and x[rows] to the neighbouring ranks' unknowns, bit for bit as they have
  /// them; at the ends of the domain, to zero. Of stretches, those are the first's and the last's.
  void substitute(int batch);

  /// Collective on the line. All three parts for one batch, as the preconditioner of an iteration,
  /// whose own residual makes up for any influence beyond the reach. x holds b at first.
  void solve(int batch, ConstPencil matrix, Pencil x, int lanes);
  /// The same with the factors that the batch has kept, of one scalar matrix.
  void solve_again(int batch, Pencil x);

 private:
  template <int B, bool Narrow>
  struct Kernels;  ///< the recurrences along the rows
  template <int B>
  struct Cuts;  ///< the unknowns where segments meet

  /// Between elimination and substitution, x[j] = y[j] + spike[j] x[-1] - upper[j] x[j+1].
  struct Batch {
    int lanes = 0;
    Pencil x;  ///< holds y at first
    Pencil upper, spikes;
    /// By matrix: the rows beyond which its spikes are negligible, once they have died out.
    std::array<int, most_matrices> spike_rows{};
    std::bitset<most_matrices> spike_lives;  ///< in the last row so far
    bool ends_couple = false;  ///< whether an unknown beyond one end bears on the other end
  };

  template <class Work>
  void with_kernels(int batch, Work work);
  void reserve_spikes(int rows);
  void take_unknowns(int batch, Pencil x);
  void describe_segments(int batch);
  void exchange(int first, int batches, LineSolves& solves);
  /// Sets the block's own segment from those of its stretches.
  void join_stretches(int batch);
  /// Sets the unknowns beyond the ends of each line or stretch, and `ends_`.
  void solve_cuts(int batch);
  /// The stored segment of a rank on the line, which is `offset` places from this one.
  [[nodiscard]] ConstRows segment_of(int batch, int rank, int offset) const;

  RankLine line_;
  LineShape shape_;
  bool coupled_;  ///< whether the line touches unknowns outside this block
  std::vector<Batch> batches_;
  PencilStack uppers_, spikes_;     ///< by batch
  PencilBuffer stretch_segments_;   ///< by batch: a stretch in each lane
  PencilBuffer own_segments_;       ///< by batch: how the end values depend on those beyond them
  PencilBuffer received_segments_;  ///< by neighbour, or by rank if gathered; then by batch
  int received_capacity_ = 0;
  int first_exchanged_ = 0, exchanged_ = 0;  ///< the batches of the last exchange
  bool gathered_ = false;                    ///< whether that was a gather
  PencilBuffer ends_;  ///< this block's end values, as the junctions give them
};

}  // namespace machstem
