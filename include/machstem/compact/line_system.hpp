// Batches of (block-)tridiagonal systems along one direction, solved through a PETSc KSP.
#pragma once

#include <optional>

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
  /// Both have spare positions -1 and `rows`. All batches are filled in the same matrix.
  [[nodiscard]] Pencil matrix() const { return matrix_.pencil(); }
  [[nodiscard]] Pencil rhs(int batch = 0) const { return values_[batch]; }
  /// Positions -1 and `rows` hold the neighbouring block's values; beyond the ends of the domain,
  /// copies of `rhs`, as if the rows there were explicit.
  [[nodiscard]] Pencil solution(int batch = 0) const { return values_[batch]; }

  /// Collective on the line. Solves the first `lanes` lines of batch 0.
  void solve(int lanes, LineSolves& solves);

  /// How many batches may be solved together: `factor` each when it is filled, `exchange` them all,
  /// which is collective on the line, and `finish` each. A solver from PETSc's options takes one.
  [[nodiscard]] int batches() const { return values_.count(); }
  void factor(int batch, int lanes);
  void exchange(int batches, LineSolves& solves) { thomas_.exchange(batches, solves); }
  void finish(int batch, LineSolves& solves);

 private:
  IterationResult iterate(const double* b, double* x, double tolerance,
                          int most_iterations) override;
  [[nodiscard]] bool is_direct() const override { return true; }
  void multiply(const double* x, double* y) override;
  void precondition(const double* b, double* x) override;
  void assemble(const std::function<std::int64_t(int)>& starts, const AddEntry& add) override;

  template <class Visit>
  void for_each_entry(Visit visit) const;
  void keep_outer_rows(int batch);
  void restore_outer_rows(int batch);
  void solve_by_options(SolveCount& count);
  void clear_unused_lanes();
  void exchange_ends(Pencil x) const;
  [[nodiscard]] std::ptrdiff_t row_size() const {
    return std::ptrdiff_t{shape_.unknowns()} * shape_.lanes;
  }

  RankLine line_;
  LineShape shape_;
  PencilBuffer matrix_;
  PencilStack values_;      ///< by batch
  PencilBuffer outer_rhs_;  ///< by batch, the right sides at positions -1 and `rows`
  PencilBuffer kept_rhs_;   ///< unless the solve is fused
  PencilBuffer work_;       ///< a Krylov vector with room for its neighbours' ends
  Thomas thomas_;
  KspSolver solver_;

  // The solve in progress, for KSP's calls back.
  int lanes_ = 0;
  std::optional<int> factored_batch_;
  LineSolves* solves_ = nullptr;
};

}  // namespace machstem
