// The system tests run these on two ranks, whose unknowns together overflow a 32-bit PetscInt.
#include "machstem/compact/ksp.hpp"

#include <gmock/gmock.h>
#include <petscsys.h>

#include "machstem/core/collective.hpp"
#include "machstem/core/error.hpp"

namespace machstem {
namespace {

constexpr std::int64_t unknowns_per_rank = 1'500'000'000;

/// Touches its first unknown only, so the rest need no memory.
struct Halving : ShellSystem {
  IterationResult iterate(const double* b, double* x, double, int) override {
    *x = *b / 2;
    return {1, true};
  }
  [[nodiscard]] bool is_direct() const override { return true; }
  void multiply(const double*, double*) override { ADD_FAILURE(); }
  void precondition(const double*, double*) override { ADD_FAILURE(); }
  void assemble(const std::function<std::int64_t(int)>&, const AddEntry&) override {
    ADD_FAILURE();
  }
};

TEST(HugeSystem, IsSolvedByDefault) {
  Halving system;
  KspSolver solver(MPI_COMM_WORLD, system, unknowns_per_rank, 1);
  const double b = 3;
  double x = 0;
  SolveCount count;
  solver.solve(&b, &x, count);
  EXPECT_EQ(x, 1.5);
  EXPECT_EQ(count.failures, 0);
}

TEST(HugeSystem, IsRefusedToPetscsOwnSolvers) {
  if (sizeof(PetscInt) > 4) GTEST_SKIP() << "this PETSc has 64-bit indices";
  const std::int64_t local_size = 2 * unknowns_per_rank / size_of(MPI_COMM_WORLD);
  Halving system;
  PetscOptionsSetValue(nullptr, "-compact_ksp_type", "gmres");
  EXPECT_THAT([&] { const KspSolver solver(MPI_COMM_WORLD, system, local_size, 1); },
              testing::ThrowsMessage<Error>(testing::HasSubstr("3e+09 unknowns")));
  PetscOptionsClearValue(nullptr, "-compact_ksp_type");
}

}  // namespace
}  // namespace machstem
