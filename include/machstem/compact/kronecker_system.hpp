// A system that couples each cell to the 3^D cells around it, solved through a PETSc KSP.
#pragma once

#include <vector>

#include "machstem/compact/ksp.hpp"
#include "machstem/compact/line_batch.hpp"
#include "machstem/compact/thomas.hpp"
#include "machstem/core/pack.hpp"

namespace machstem {

/// The preconditioner is one line solve per direction, with each row summed over the other
/// directions. That is exact where the matrix is a Kronecker product of rows that sum to one.
///
/// The unknowns are the cells of the block on the staggered grid, the larger of the two. A row
/// must not reach outside the domain.
class KroneckerSystem final : private ShellSystem {
 public:
  /// Collective. It has 2^D columns.
  explicit KroneckerSystem(const Grid& grid);

  /// For the cells along x from `first` on. `matrix` has one component per neighbour, x fastest,
  /// and `rhs` one per column. `matrix` is read up to a pack and a cell beyond both ends.
  void set_row(const Index& first, ConstRows matrix, ConstRows rhs);
  [[nodiscard]] const Field& solution() const { return solution_; }
  /// One component per column, free for any use between solves.
  Field& scratch() { return work_; }

  /// Collective.
  void solve(SolveCount& count);

 private:
  struct Direction {
    Direction(const Grid& grid, int d);

    int width;
    int batches_across;  ///< in each plane
    Field marginals;
    Thomas thomas;
  };

  IterationResult iterate(const double* b, double* x, double tolerance,
                          int most_iterations) override;
  void multiply(const double* x, double* y) override;
  void precondition(const double* b, double* x) override;
  void assemble(const std::function<std::int64_t(int)>& starts, const AddEntry& add) override;

  /// An entry is kept at the place along x of the unknown that it multiplies. Those of a pack of
  /// cells lie together, so that a product reads them in one stream.
  [[nodiscard]] double* entries(const Index& cell) const;
  template <class Use>
  Pack for_each_product(Field& x, Use use) const;
  [[nodiscard]] double sum_over_ranks(Pack sums) const;
  double set_residual();
  using UseCells = std::function<void(const Box&)>;
  void solve_lines(int d, const Box& cells, const UseCells& use);
  void apply_preconditioner(bool x_first, const UseCells& use);
  void add_correction(const Box& cells);

  const Grid& grid_;
  Box cells_;
  Box coupled_;                             ///< the packs of cells whose unknowns the rows take
  std::vector<std::ptrdiff_t> neighbours_;  ///< their offsets in memory
  Storage matrix_;
  Field rhs_, solution_, work_;
  RowBuffer terms_;          ///< of a row of products, by column and place along x
  PencilBuffer transposed_;  ///< lines along x: their marginals, and then their values
  std::vector<Direction> directions_;
  bool factored_ = false;  ///< whether the line solves have kept the factors of this matrix
  KspSolver solver_;
};

}  // namespace machstem
