#include "machstem/compact/ksp.hpp"

#include <petscksp.h>

#include <set>
#include <sstream>
#include <string>

#include "machstem/core/handle.hpp"
#include "machstem/core/petsc.hpp"
#include "machstem/core/phase.hpp"

namespace machstem {
namespace {

constexpr double default_tolerance = 1e-12;
constexpr int most_iterations = 500;

std::set<std::string> adopted_options;

/// Machstem has no other solver, so -ksp_type may stand for -compact_ksp_type. Returns whether
/// there is an option of either kind.
bool adopt_options() {
  char* all = nullptr;
  check(PetscOptionsGetAll(nullptr, &all));
  std::istringstream words(all);
  check(PetscFree(all));
  bool prefixed = false;
  for (std::string word; words >> word;) {
    prefixed = prefixed || word.starts_with("-compact_");
    if (!word.starts_with("-ksp_") && !word.starts_with("-pc_") && !word.starts_with("-sub_")) {
      continue;
    }
    const std::string name = "-compact_" + word.substr(1);
    const char* value = nullptr;
    check(PetscOptionsFindPair(nullptr, nullptr, word.c_str(), &value, nullptr));
    check(PetscOptionsSetValue(nullptr, name.c_str(), value));
    check(PetscOptionsClearValue(nullptr, word.c_str()));
    adopted_options.insert(name.substr(1));
  }
  return prefixed || !adopted_options.empty();
}

std::string option_value(const char* name) {
  const char* value = nullptr;
  check(PetscOptionsFindPair(nullptr, "compact_", name, &value, nullptr));
  return value != nullptr ? value : "";
}

template <class Apply>
PetscErrorCode apply_shell(void* system, Vec in, Vec out, Apply apply) {
  const PetscScalar* from = nullptr;
  PetscScalar* to = nullptr;
  check(VecGetArrayRead(in, &from));
  check(VecGetArray(out, &to));
  std::invoke(apply, *static_cast<ShellSystem*>(system), from, to);
  check(VecRestoreArray(out, &to));
  return VecRestoreArrayRead(in, &from);
}

PetscErrorCode shell_multiply(Mat matrix, Vec in, Vec out) {
  void* system = nullptr;
  check(MatShellGetContext(matrix, &system));
  return apply_shell(system, in, out, &ShellSystem::multiply);
}

PetscErrorCode shell_precondition(PC pc, Vec in, Vec out) {
  void* system = nullptr;
  check(PCShellGetContext(pc, &system));
  return apply_shell(system, in, out, &ShellSystem::precondition);
}

PetscErrorCode shell_iterate(PC pc, Vec in, Vec out, Vec /*work*/, PetscReal tolerance,
                             PetscReal /*absolute*/, PetscReal /*divergence*/, PetscInt most,
                             PetscBool /*zero_guess*/, PetscInt* iterations,
                             PCRichardsonConvergedReason* reason) {
  void* context = nullptr;
  check(PCShellGetContext(pc, &context));
  return apply_shell(context, in, out, [&](ShellSystem& system, const double* b, double* x) {
    const auto result = system.iterate(b, x, tolerance, static_cast<int>(most));
    *iterations = result.iterations;
    *reason = result.converged ? PCRICHARDSON_CONVERGED_RTOL : PCRICHARDSON_DIVERGED_DTOL;
  });
}

/// KSP's work vectors would each be as large as the right side, and a direct solve uses none.
PetscErrorCode duplicate_without_array(Vec model, Vec* copy) {
  PetscInt local_size = 0;
  PetscInt size = 0;
  check(VecGetLocalSize(model, &local_size));
  check(VecGetSize(model, &size));
  return VecCreateMPIWithArray(PetscObjectComm(reinterpret_cast<PetscObject>(model)), 1, local_size,
                               size, nullptr, copy);
}

}  // namespace

std::string option_as_given(const std::string& name) {
  return adopted_options.contains(name) ? name.substr(name.find('_') + 1) : name;
}

struct KspSolver::Objects {
  ShellSystem* system = nullptr;
  bool assembled = false;
  bool fused = false;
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

  /// A fused solve accepts to have a guess, lest PETSc spend a pass on zeroing x.
  void use_default_iteration() const {
    check(KSPSetType(ksp.get(), assembled ? KSPGMRES : KSPRICHARDSON));
    check(KSPSetInitialGuessNonzero(ksp.get(), fused ? PETSC_TRUE : PETSC_FALSE));
  }

  void create_solver(MPI_Comm comm) {
    check(KSPCreate(comm, ksp.receive()));
    check(KSPSetOptionsPrefix(ksp.get(), "compact_"));
    check(KSPSetOperators(ksp.get(), matrix.get(), matrix.get()));
    use_default_iteration();
    check(KSPSetTolerances(ksp.get(), default_tolerance, 1e-300, PETSC_DEFAULT, most_iterations));
    if (!assembled) {
      PC pc = nullptr;
      check(KSPGetPC(ksp.get(), &pc));
      check(PCSetType(pc, PCSHELL));
      check(PCShellSetName(pc, "partitioned Thomas elimination"));
      check(PCShellSetContext(pc, system));
      check(PCShellSetApply(pc, shell_precondition));
      if (fused) check(PCShellSetApplyRichardson(pc, shell_iterate));
    }
    check(KSPSetFromOptions(ksp.get()));
    may_fall_back = !assembled && option_value("-ksp_type").empty();
  }

  /// A right side that is not finite is the flow's failure, which the diagnostics will find.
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
                     int entries_per_row)
    : objects_(std::make_unique<Objects>()) {
  objects_->fused = !adopt_options();
  objects_->system = &system;
  const std::string pc_type = option_value("-pc_type");
  objects_->assembled = !pc_type.empty() && pc_type != PCSHELL;
  const auto size = static_cast<PetscInt>(local_size);
  for (auto* vector : {&objects_->b, &objects_->x}) {
    check(VecCreateMPIWithArray(comm, 1, size, PETSC_DETERMINE, nullptr, vector->receive()));
    if (!objects_->fused || !system.is_direct()) continue;
    check(VecSetOperation(vector->get(), VECOP_DUPLICATE,
                          reinterpret_cast<void (*)()>(duplicate_without_array)));
  }
  objects_->create_matrix(comm, size, entries_per_row);
  objects_->create_solver(comm);
}

KspSolver::~KspSolver() = default;

bool KspSolver::fused() const { return objects_->fused; }

void KspSolver::solve(const double* b, double* x, SolveCount& count) {
  const PhaseScope phase(Phase::solve);
  Objects& objects = *objects_;
  if (objects.assembled) objects.assemble();
  check(VecPlaceArray(objects.b.get(), b));
  check(VecPlaceArray(objects.x.get(), x));
  bool solved = objects.try_solve();
  if (!solved && objects.may_fall_back) {
    check(KSPSetType(objects.ksp.get(), KSPGMRES));
    check(KSPSetInitialGuessNonzero(objects.ksp.get(), PETSC_FALSE));
    solved = objects.try_solve();
    objects.use_default_iteration();
  }
  check(VecResetArray(objects.b.get()));
  check(VecResetArray(objects.x.get()));
  ++count.solves;
  if (!solved) ++count.failures;
}

}  // namespace machstem
