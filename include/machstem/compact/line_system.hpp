// A batch of (block-)tridiagonal systems along one direction, solved through a PETSc KSP.
#pragma once

#include "machstem/compact/ksp.hpp"
#include "machstem/compact/thomas.hpp"

namespace machstem {

/// Fill `matrix` and `rhs`, solve, read `solution`, and go on to the next batch. A solve
/// overwrites the right side, and the matrix's upper entries. The lines are cyclic if the direction
/// is periodic. Otherwise, unless they turn, their first row must have no lower entry and their
/// last no upper one.
class LineSystem final : private ShellSystem {
 public:
  /// Collective on the line.
  LineSystem(const RankLine& line, const LineShape& shape);

  [[nodiscard]] const LineShape& shape() const { return shape_; }
  /// Both have spare positions -1 and `rows`.
  [[nodiscard]] Pencil matrix() const { return matrix_.pencil(); }
  [[nodiscard]] Pencil rhs() const { return values_.pencil(); }
  /// Positions -1 and `rows` hold the neighbouring block's values; beyond the ends of the domain,
  /// copies of `rhs`, as if the rows there were explicit.
  [[nodiscard]] Pencil solution() const { return values_.pencil(); }

  /// Collective on the line. Solves the first `lanes` lines.
  void solve(int lanes, SolveCount& count);

 private:
  IterationResult iterate(const double* b, double* x, double tolerance,
                          int most_iterations) override;
  void multiply(const double* x, double* y) override;
  void precondition(const double* b, double* x) override;
  void assemble(const std::function<std::int64_t(int)>& starts, const AddEntry& add) override;

  template <class Visit>
  void for_each_entry(Visit visit) const;
  void solve_by_options(SolveCount& count);
  void clear_unused_lanes();
  void exchange_ends(Pencil x) const;
  [[nodiscard]] std::ptrdiff_t row_size() const { return rhs().step; }

  RankLine line_;
  LineShape shape_;
  int lanes_ = 0;
  PencilBuffer matrix_, values_;
  PencilBuffer beyond_;    ///< the right sides at positions -1 and `rows`
  PencilBuffer kept_rhs_;  ///< unless the solve is fused
  PencilBuffer work_;      ///< a Krylov vector with room for its neighbours' ends
  Thomas thomas_;
  KspSolver solver_;
};

}  // namespace machstem
