#include "machstem/compact/ksp.hpp"

#include <fmt/format.h>
#include <petscksp.h>

#include <string>

#include "machstem/compact/solver_options.hpp"
#include "machstem/core/failure.hpp"
#include "machstem/core/handle.hpp"
#include "machstem/core/petsc.hpp"
#include "machstem/core/phase.hpp"

namespace machstem {
namespace {

constexpr double default_tolerance = 1e-12;
constexpr int most_iterations = 500;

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

void require_indexable(double unknowns) {
  constexpr double most = PETSC_MAX_INT;
  if (unknowns <= most) return;
  throw Error(
      ExitStatus::bad_input,
      fmt::format("the scheme's linear system has {:.3g} unknowns, but this PETSc's indices "
                  "reach {:.3g}: leave out the solver options, or use a PETSc built with "
                  "64-bit indices",
                  unknowns, most));
}

struct KspSolver::Objects {
  ShellSystem* system = nullptr;
  bool assembled = false;
  bool fused = false;
  bool may_fall_back = false;  ///< to GMRES, should the default iteration diverge
  Handle<Vec, VecDestroy> b, x;
  Handle<Mat, MatDestroy> matrix;
  Handle<KSP, KSPDestroy> ksp;

  void create_vectors(MPI_Comm comm, PetscInt size) {
    for (auto* vector : {&b, &x}) {
      check(VecCreateMPIWithArray(comm, 1, size, PETSC_DETERMINE, nullptr, vector->receive()));
      if (!fused || !system->is_direct()) continue;
      check(VecSetOperation(vector->get(), VECOP_DUPLICATE,
                            reinterpret_cast<void (*)()>(duplicate_without_array)));
    }
  }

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
    check(KSPSetOptionsPrefix(ksp.get(), solver_prefix));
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
    may_fall_back = !assembled && solver_option("-ksp_type").empty();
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
                     int entries_per_row) {
  std::int64_t unknowns = local_size;
  MPI_Allreduce(MPI_IN_PLACE, &unknowns, 1, MPI_INT64_T, MPI_SUM, comm);
  const auto create = [&](MPI_Comm ranks, bool fused) {
    objects_ = std::make_unique<Objects>();
    objects_->fused = fused;
    objects_->system = &system;
    const std::string pc_type = solver_option("-pc_type");
    objects_->assembled = !pc_type.empty() && pc_type != PCSHELL;
    objects_->create_vectors(ranks, static_cast<PetscInt>(local_size));
    objects_->create_matrix(ranks, static_cast<PetscInt>(local_size), entries_per_row);
    objects_->create_solver(ranks);
  };
  if (has_solver_options()) {
    require_indexable(static_cast<double>(unknowns));
    create(comm, false);
    if (!used_solver_options().empty()) return;  // or else they are all misspelt
  }
  // `iterate` does its own communication, so only GMRES needs a KSP that spans the ranks.
  const bool indexable = unknowns <= PETSC_MAX_INT;
  if (local_size > PETSC_MAX_INT) {
    throw_if_shared({ExitStatus::bad_input,
                     "each rank's linear system is too large for PETSc's indices: use more ranks"});
  }
  create(indexable ? comm : MPI_COMM_SELF, true);
  objects_->may_fall_back = indexable;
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
