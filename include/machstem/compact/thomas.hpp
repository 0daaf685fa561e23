// Thomas elimination of a batch of (block-)tridiagonal systems, vectorised across lines and
// partitioned across ranks.
#pragma once

#include <cstdint>
#include <vector>

#include "machstem/compact/ksp.hpp"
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
  /// The rows over which an unknown's influence is expected to fall below round-off. Blocks that
  /// are longer at first hear only from their neighbours; each solve checks that this was enough.
  int reach = 0;
  /// Whether a line turns round at the ends of the domain: the unknown beyond an end is then the
  /// end value of the partner, the column half of all columns further on.
  bool turns = false;
  int batches = 1;  ///< how many batches may wait to share one exchange between ranks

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
  /// The same for batch 0 with b in x. It moves less memory, but keeps the matrix too and spoils
  /// it, position -1 included.
  void eliminate_in_place(Pencil matrix, Pencil x, int lanes);
  /// Collective on the line: one message to each neighbour, or one gather, for the first `batches`.
  void exchange(int batches, LineSolves& solves);
  /// Also sets x[-1] and x[rows] to the neighbouring ranks' unknowns, bit for bit as they have
  /// them; at the ends of the domain, to zero.
  void substitute(int batch);

  /// Collective on the line. All three parts for one batch, as the preconditioner of an iteration,
  /// whose own residual makes up for any influence beyond the reach.
  void solve(ConstPencil matrix, ConstPencil b, Pencil x, int lanes);

 private:
  template <int B, bool Paired>
  struct Kernels;

  /// Between elimination and substitution, x[j] = y[j] + spike[j] x[-1] - upper[j] x[j+1].
  struct Batch {
    int lanes = 0;
    Pencil x;  ///< holds y at first
    Pencil upper;
    int upper_pitch = 0;  ///< components from one matrix to the next
    Pencil spikes;
    int spike_rows = 0;        ///< beyond these the spikes are negligible
    bool ends_couple = false;  ///< whether an unknown beyond one end bears on the other end
  };

  template <class Work>
  void with_kernels(int batch, Work work);
  void run_elimination(int batch, ConstPencil matrix, ConstPencil b);
  void reserve_spikes(int rows);
  /// The stored segment of a rank on the line, which is `offset` places from this one.
  [[nodiscard]] ConstRows segment_of(int batch, int rank, int offset) const;

  RankLine line_;
  LineShape shape_;
  bool coupled_;  ///< whether the rows touch unknowns outside this block
  std::vector<Batch> batches_;
  PencilStack uppers_;              ///< by batch, unless they are in the matrix
  PencilStack spikes_;              ///< by batch
  PencilBuffer own_segments_;       ///< by batch: how the end values depend on those beyond them
  PencilBuffer received_segments_;  ///< by neighbour, or by rank if gathered; then by batch
  int received_capacity_ = 0;
  int exchanged_ = 0;      ///< batches in the last exchange
  bool gathered_ = false;  ///< whether that was a gather
  PencilBuffer ends_;      ///< this block's end values, as the junctions give them
};

}  // namespace machstem
