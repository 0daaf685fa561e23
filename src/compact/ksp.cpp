#include "machstem/compact/ksp.hpp"

#include <petscksp.h>

#include <array>
#include <sstream>
#include <string>

#include "machstem/core/handle.hpp"
#include "machstem/core/petsc.hpp"
#include "machstem/core/phase.hpp"

namespace machstem {
namespace {

constexpr double default_tolerance = 1e-12;
constexpr int most_iterations = 500;

/// Machstem has no other solver, so -ksp_type may stand for -compact_ksp_type.
void adopt_unprefixed_options() {
  char* all = nullptr;
  check(PetscOptionsGetAll(nullptr, &all));
  std::istringstream words(all);
  check(PetscFree(all));
  for (std::string word; words >> word;) {
    if (!word.starts_with("-ksp_") && !word.starts_with("-pc_") && !word.starts_with("-sub_")) {
      continue;
    }
    const char* value = nullptr;
    check(PetscOptionsFindPair(nullptr, nullptr, word.c_str(), &value, nullptr));
    check(PetscOptionsSetValue(nullptr, ("-compact_" + word.substr(1)).c_str(), value));
    check(PetscOptionsClearValue(nullptr, word.c_str()));
  }
}

std::string option_value(const char* name) {
  const char* value = nullptr;
  check(PetscOptionsFindPair(nullptr, "compact_", name, &value, nullptr));
  return value != nullptr ? value : "";
}

using ShellFunction = void (ShellSystem::*)(const double*, double*);

PetscErrorCode apply_shell(void* system, ShellFunction function, Vec in, Vec out) {
  const PetscScalar* from = nullptr;
  PetscScalar* to = nullptr;
  check(VecGetArrayRead(in, &from));
  check(VecGetArray(out, &to));
  (static_cast<ShellSystem*>(system)->*function)(from, to);
  check(VecRestoreArray(out, &to));
  return VecRestoreArrayRead(in, &from);
}

PetscErrorCode shell_multiply(Mat matrix, Vec in, Vec out) {
  void* system = nullptr;
  check(MatShellGetContext(matrix, &system));
  return apply_shell(system, &ShellSystem::multiply, in, out);
}

PetscErrorCode shell_precondition(PC pc, Vec in, Vec out) {
  void* system = nullptr;
  check(PCShellGetContext(pc, &system));
  return apply_shell(system, &ShellSystem::precondition, in, out);
}

}  // namespace

struct KspSolver::Objects {
  ShellSystem* system = nullptr;
  bool assembled = false;
  bool direct = false;
  bool may_fall_back = false;  ///< to GMRES, should the default iteration diverge
  Handle<Vec, VecDestroy> b, x;
  Handle<Mat, MatDestroy> matrix;
  Handle<KSP, KSPDestroy> ksp;

  void create_matrix(MPI_Comm comm, PetscInt size, int entries_per_row) {
    if (assembled) {
      check(MatCreateAIJ(comm, size, size, PETSC_DETERMINE, PETSC_DETERMINE, entries_per_row,
                         nullptr, entries_per_row, nullptr, matrix.receive()));
      return;
    }
    check(MatCreateShell(comm, size, size, PETSC_DETERMINE, PETSC_DETERMINE, system,
                         matrix.receive()));
    check(MatShellSetOperation(matrix.get(), MATOP_MULT,
                               reinterpret_cast<void (*)()>(shell_multiply)));
  }

  void create_solver(MPI_Comm comm, Preconditioner preconditioner) {
    check(KSPCreate(comm, ksp.receive()));
    check(KSPSetOptionsPrefix(ksp.get(), "compact_"));
    check(KSPSetOperators(ksp.get(), matrix.get(), matrix.get()));
    const bool exact = preconditioner == Preconditioner::exact;
    check(KSPSetType(ksp.get(), assembled ? KSPGMRES : (exact ? KSPPREONLY : KSPRICHARDSON)));
    check(KSPSetTolerances(ksp.get(), default_tolerance, 1e-300, PETSC_DEFAULT, most_iterations));
    if (!assembled) {
      PC pc = nullptr;
      check(KSPGetPC(ksp.get(), &pc));
      check(PCSetType(pc, PCSHELL));
      check(PCShellSetName(pc, "partitioned Thomas elimination"));
      check(PCShellSetContext(pc, system));
      check(PCShellSetApply(pc, shell_precondition));
    }
    check(KSPSetFromOptions(ksp.get()));
    KSPType type = nullptr;
    check(KSPGetType(ksp.get(), &type));
    direct = !assembled && std::string(type) == KSPPREONLY;
    may_fall_back = !assembled && !exact && option_value("-ksp_type").empty();
  }

  /// A right side that is not finite is the flow's failure, which the survey will find.
  [[nodiscard]] bool try_solve() const {
    check(KSPSolve(ksp.get(), b.get(), x.get()));
    KSPConvergedReason reason{};
    check(KSPGetConvergedReason(ksp.get(), &reason));
    return reason >= 0 || reason == KSP_DIVERGED_NANORINF;
  }

  void assemble() const {
    const PetscInt* starts = nullptr;
    check(MatGetOwnershipRanges(matrix.get(), &starts));
    check(MatZeroEntries(matrix.get()));
    system->assemble([&](int rank) { return starts[rank]; },
                     [&](std::int64_t row, std::int64_t column, double value) {
                       check(MatSetValue(matrix.get(), static_cast<PetscInt>(row),
                                         static_cast<PetscInt>(column), value, ADD_VALUES));
                     });
    check(MatAssemblyBegin(matrix.get(), MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(matrix.get(), MAT_FINAL_ASSEMBLY));
  }
};

KspSolver::KspSolver(MPI_Comm comm, ShellSystem& system, std::int64_t local_size,
                     int entries_per_row, Preconditioner preconditioner)
    : objects_(std::make_unique<Objects>()) {
  adopt_unprefixed_options();
  objects_->system = &system;
  const std::string pc_type = option_value("-pc_type");
  objects_->assembled = !pc_type.empty() && pc_type != PCSHELL;
  const auto size = static_cast<PetscInt>(local_size);
  for (auto* vector : {&objects_->b, &objects_->x}) {
    check(VecCreateMPIWithArray(comm, 1, size, PETSC_DETERMINE, nullptr, vector->receive()));
  }
  objects_->create_matrix(comm, size, entries_per_row);
  objects_->create_solver(comm, preconditioner);
}

KspSolver::~KspSolver() = default;

bool KspSolver::direct() const { return objects_->direct; }

void KspSolver::solve(const double* b, double* x, SolveCount& count) {
  const PhaseScope phase(Phase::solve);
  Objects& objects = *objects_;
  if (objects.assembled) objects.assemble();
  check(VecPlaceArray(objects.b.get(), b));
  check(VecPlaceArray(objects.x.get(), x));
  bool solved = objects.try_solve();
  if (!solved && objects.may_fall_back) {
    check(KSPSetType(objects.ksp.get(), KSPGMRES));
    solved = objects.try_solve();
    check(KSPSetType(objects.ksp.get(), KSPRICHARDSON));
  }
  check(VecResetArray(objects.b.get()));
  check(VecResetArray(objects.x.get()));
  ++count.solves;
  if (!solved) ++count.failures;
}

}  // namespace machstem
