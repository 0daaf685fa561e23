// A system that couples each cell to the 3^D cells around it, solved through a PETSc KSP.
#pragma once

#include <vector>

#include "machstem/compact/ksp.hpp"
#include "machstem/compact/line_batch.hpp"
#include "machstem/compact/thomas.hpp"

namespace machstem {

/// The preconditioner is one line solve per direction, with each row summed over the other
/// directions. That is exact where the matrix is a Kronecker product of rows that sum to one.
///
/// The unknowns are the cells of the block on the staggered grid, the larger of the two. A row
/// must not reach outside the domain.
class KroneckerSystem final : private ShellSystem {
 public:
  /// Collective.
  KroneckerSystem(const Grid& grid, int columns);

  /// One component per neighbour, x fastest.
  Field& matrix() { return matrix_; }
  /// One component per column.
  Field& rhs() { return rhs_; }
  [[nodiscard]] const Field& solution() const { return solution_; }

  /// Collective.
  void solve(SolveCount& count);

 private:
  struct Direction {
    Direction(const Grid& grid, int d, int columns);

    int width;
    Field marginals;
    PencilBuffer matrix, values;
    Thomas thomas;
  };

  IterationResult iterate(const double* b, double* x, double tolerance,
                          int most_iterations) override;
  void multiply(const double* x, double* y) override;
  void precondition(const double* b, double* x) override;
  void assemble(const std::function<std::int64_t(int)>& starts, const AddEntry& add) override;

  void sum_marginals();
  template <class Use>
  void for_each_product(Field& x, Use use) const;
  double set_residual(Field& residual);
  void solve_lines(int d, const double* from, double* to, bool add);
  template <class T>
  [[nodiscard]] BlockOf<T> as_block(T* vector) const;
  void clear_outside(double* vector) const;

  const Grid& grid_;
  Box cells_;
  std::vector<std::ptrdiff_t> neighbours_;  ///< their offsets in memory
  Field matrix_, rhs_, solution_, work_;
  std::vector<Direction> directions_;
  KspSolver solver_;
};

}  // namespace machstem
