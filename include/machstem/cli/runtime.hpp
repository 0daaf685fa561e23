// The lifetimes of MPI and PETSc in the program.
#pragma once

#include <string>
#include <vector>

namespace machstem {

class MpiRuntime {
 public:
  MpiRuntime();
  MpiRuntime(const MpiRuntime&) = delete;
  MpiRuntime& operator=(const MpiRuntime&) = delete;
  ~MpiRuntime();
};

/// PETSc without its tracebacks and signal handlers.
class PetscRuntime {
 public:
  PetscRuntime(const std::string& program, const std::vector<std::string>& options);
  PetscRuntime(const PetscRuntime&) = delete;
  PetscRuntime& operator=(const PetscRuntime&) = delete;

  /// Collective. No destructor does this, because it writes PETSc's logs and can fail.
  static void finish();

 private:
  std::vector<std::string> words_;
  std::vector<char*> arguments_;  ///< PETSc keeps these pointers
};

}  // namespace machstem
