// Batches of (block-)tridiagonal systems along one direction, solved through a PETSc KSP.
#pragma once

#include <functional>

#include "machstem/compact/ksp.hpp"
#include "machstem/compact/thomas.hpp"

namespace machstem {

/// `factor` some batches, `exchange` them all, then `finish` each and read its `solution`. The
/// lines are cyclic if the direction is periodic. Otherwise, unless they turn, their first row must
/// have no lower entry and their last no upper one.
class LineSystem final : private ShellSystem {
 public:
  /// Sets rows [begin, end), which are at most a chunk. Entries that it never sets are zero. The
  /// first chunk has a spare position -1, and the last a spare position `rows`.
  using Fill = std::function<void(int begin, int end, Pencil matrix, Pencil rhs)>;

  /// Collective on the line. Stretches cannot be used with a solver from PETSc's options.
  LineSystem(const RankLine& line, const LineShape& shape);

  [[nodiscard]] const LineShape& shape() const { return shape_; }
  /// How many batches may share an exchange. A solver from PETSc's options takes one.
  [[nodiscard]] int batches() const { return values_.count(); }

  /// Takes the first `lanes` lines.
  void factor(int batch, int lanes, const Fill& fill);
  /// Collective on the line, as is `finish`.
  void exchange(int batches, LineSolves& solves);
  void finish(int batch, LineSolves& solves);
  /// Positions -1 and `rows` hold the neighbouring block's or stretch's values; beyond the ends of
  /// the domain, copies of the right side, as if the rows there were explicit.
  [[nodiscard]] Pencil solution(int batch) const { return values_[batch]; }

 private:
  IterationResult iterate(const double* b, double* x, double tolerance,
                          int most_iterations) override;
  [[nodiscard]] bool is_direct() const override { return true; }
  void multiply(const double* x, double* y) override;
  void precondition(const double* b, double* x) override;
  void assemble(const std::function<std::int64_t(int)>& starts, const AddEntry& add) override;

  template <class Visit>
  void for_each_entry(Visit visit) const;
  void set_rows(int first_lane, int lanes, const std::array<double, 3>& bands, Rows matrix,
                Rows rhs) const;
  void equilibrate(Rows matrix, Rows rhs) const;
  void restore_outer_rows(int batch);
  void solve_by_options(SolveCount& count);
  void exchange_ends(Pencil x) const;
  [[nodiscard]] std::ptrdiff_t row_size() const {
    return std::ptrdiff_t{shape_.unknowns()} * shape_.lanes;
  }

  RankLine line_;
  LineShape shape_;
  PencilBuffer matrix_, rhs_;  ///< of one chunk if the solve is fused, and else of all rows
  PencilStack values_;         ///< by batch
  PencilBuffer outer_rhs_;     ///< by batch, the right sides at positions -1 and `rows`
  PencilBuffer work_;          ///< a Krylov vector with room for its neighbours' ends
  Thomas thomas_;
  KspSolver solver_;

  // The solve in progress, for KSP's calls back.
  int lanes_ = 0;
  int batch_ = 0;
  LineSolves* solves_ = nullptr;
};

}  // namespace machstem
