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

  virtual void multiply(const double* x, double* y) = 0;
  virtual void precondition(const double* b, double* x) = 0;
  /// Lists this rank's entries. `starts[r]` is the first unknown of rank r; one more ends the list.
  virtual void assemble(const std::function<std::int64_t(int rank)>& starts,
                        const AddEntry& add) = 0;
};

struct SolveCount {
  std::int64_t solves = 0;
  std::int64_t failures = 0;
};

/// Reads PETSc options with the prefix -compact_, or with none. Naming a preconditioner other than
/// the shell gets an assembled matrix, and GMRES unless a Krylov method is named too.
class KspSolver {
 public:
  enum class Preconditioner { exact, approximate };

  /// Collective on `comm`.
  KspSolver(MPI_Comm comm, ShellSystem& system, std::int64_t local_size, int entries_per_row,
            Preconditioner preconditioner);
  ~KspSolver();

  /// Whether a solve is a single call of `precondition`.
  [[nodiscard]] bool direct() const;

  /// Collective on `comm`.
  void solve(const double* b, double* x, SolveCount& count);

 private:
  struct Objects;
  std::unique_ptr<Objects> objects_;
};

}  // namespace machstem
