// The systems of symmetric_thomas.hpp, solved through a PETSc KSP.
#pragma once

#include <vector>

#include "machstem/compact/ksp.hpp"
#include "machstem/compact/symmetric_thomas.hpp"

namespace machstem {

/// One KSP solve takes all lines along one direction. Its vectors are whole fields; unless the
/// solve is fused, they are zero wherever there is no unknown.
class SymmetricLines final : private ShellSystem {
 public:
  /// Collective on the line of ranks. The off-diagonal has one component.
  SymmetricLines(const Grid& grid, int direction, int components, Field off_diagonal);

  /// a, on the cells of the lines.
  Field& off_diagonal() { return off_diagonal_; }

  /// Collective on the line of ranks. Turns b into x, one cell beyond each end included.
  void solve(Field& x, const FieldLines& lines, SolveCount& count);

 private:
  IterationResult iterate(const double* b, double* x, double tolerance,
                          int most_iterations) override;
  [[nodiscard]] bool is_direct() const override { return true; }
  void multiply(const double* x, double* y) override;
  void precondition(const double* b, double* x) override;
  void assemble(const std::function<std::int64_t(int)>& starts, const AddEntry& add) override;

  template <class Visit>
  void for_each_unknown(const Box& cells, Visit visit) const;
  [[nodiscard]] Box end_cells(const Box& cells, int side, int depth) const;
  void fill_ends(Field& x, const FieldLines& lines) const;
  void solve_by_options(SolveCount& count);

  const Grid& grid_;
  int direction_;
  int components_;
  std::ptrdiff_t step_;  ///< in memory, along the lines
  Field off_diagonal_;
  SymmetricThomas thomas_;
  KspSolver solver_;
  Field rhs_, solution_, work_;  ///< unless the solve is fused
  Field* x_ = nullptr;
  const FieldLines* lines_ = nullptr;
};

}  // namespace machstem
