// The PETSc KSP behind every compact system.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <memory>

namespace machstem {

/// A distributed matrix that is never stored as one, with its own way to invert it.
class ShellSystem {
 public:
  /// Row and column count from the first unknown of all ranks.
  using AddEntry = std::function<void(std::int64_t row, std::int64_t column, double value)>;

  ShellSystem() = default;
  ShellSystem(const ShellSystem&) = delete;
  ShellSystem& operator=(const ShellSystem&) = delete;
  virtual ~ShellSystem() = default;

  struct IterationResult {
    int iterations;
    bool converged;
  };

  /// Preconditioned Richardson iteration from x = 0, with its passes over memory fused.
  virtual IterationResult iterate(const double* b, double* x, double tolerance,
                                  int most_iterations) = 0;
  /// Whether `iterate` is a direct solve, which cannot fail.
  [[nodiscard]] virtual bool is_direct() const { return false; }
  virtual void multiply(const double* x, double* y) = 0;
  virtual void precondition(const double* b, double* x) = 0;
  /// Lists this rank's entries. `starts[r]` is the first unknown of rank r; one more ends the list.
  virtual void assemble(const std::function<std::int64_t(int rank)>& starts,
                        const AddEntry& add) = 0;
};

/// Throws an Error if PETSc's solvers, which number the unknowns of all ranks, cannot count so far.
void require_indexable(double unknowns);

struct SolveCount {
  std::int64_t solves = 0;
  std::int64_t failures = 0;
};

/// Reads PETSc options with the prefix -compact_. The default is Richardson iteration
/// on shell objects. Naming another preconditioner gets an assembled matrix, and GMRES unless a
/// Krylov method is named too.
class KspSolver {
 public:
  /// Collective on `comm`.
  KspSolver(MPI_Comm comm, ShellSystem& system, std::int64_t local_size, int entries_per_row);
  ~KspSolver();

  /// Whether no option applies, so that KSP hands the whole solve to `ShellSystem::iterate`.
  [[nodiscard]] bool fused() const;

  /// Collective on `comm`. If `iterate` never fails, a fused solve may have b and x in one array.
  void solve(const double* b, double* x, SolveCount& count);

 private:
  struct Objects;
  std::unique_ptr<Objects> objects_;
};

}  // namespace machstem
