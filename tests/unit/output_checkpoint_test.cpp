// The system tests run these on several ranks too.
#include <gmock/gmock.h>
#include <unistd.h>

#include "machstem/core/collective.hpp"
#include "machstem/files/files.hpp"
#include "machstem/output/checkpoint.hpp"
#include "machstem/schemes/registry.hpp"

namespace machstem {
namespace {

/// A state with a staggered field beside its own, whose grid has an extra row but no extra
/// column.
struct CarryingRun {
  explicit CarryingRun(MPI_Comm comm) : grid(comm, spec.mesh), problem(spec, grid) {
    state.u = Field(grid, 1);
    state.carried.emplace_back(grid, 2, Staggering::staggered);
  }

  /// Calls `visit` with each value and a number that no other value of the whole grid gets.
  template <class Visit>
  void for_each_value(Visit visit) {
    int array = 0;
    for (Field* field : {&state.u, state.carried.data()}) {
      for (int c = 0; c < field->components(); ++c, ++array) {
        for_each_cell(grid.owned(field->staggering()), [&](const Index& cell) {
          visit(field->at(cell)[c][0],
                1e4 * array + 1e2 * (grid.start()[1] + cell[1]) + grid.start()[0] + cell[0]);
        });
      }
    }
  }

  Case spec = read_case({"test.toml",
                         R"(
      equations.kind = "burgers"
      grid = { cells = [21, 19], lower = [0, 0], upper = [1, 1] }
      initial.u = 0
      boundary = { x = "periodic", y = "outflow" }
      time.end = 1)",
                         {}},
                        scheme_catalog());
  Grid grid;
  Problem problem;
  State state;
};

TEST(Checkpoint, CarriedFieldsComeBackOnAnyRankCount) {
  std::string path = testing::TempDir() + "machstem_" + std::to_string(::getpid()) + ".h5";
  broadcast(MPI_COMM_WORLD, path);
  CarryingRun saved(MPI_COMM_WORLD);
  saved.for_each_value([](double& value, double label) { value = label; });
  saved.state.time = 0.375;
  write_checkpoint(path, saved.problem, Unknowns::averages, saved.state, nullptr,
                   {{}, {0, 0.25}, 7});

  for (MPI_Comm comm : {MPI_COMM_SELF, MPI_COMM_WORLD}) {
    CarryingRun loaded(comm);
    const RunRecord record =
        read_checkpoint(path, loaded.problem, Unknowns::averages, loaded.state, nullptr);
    loaded.for_each_value([](double value, double label) { ASSERT_EQ(value, label); });
    EXPECT_EQ(loaded.state.time, 0.375);
    EXPECT_THAT(record.snapshot_times, testing::ElementsAre(0, 0.25));
    EXPECT_EQ(record.catalyst_frames, 7);
  }

  saved.state.carried.clear();
  EXPECT_THAT(
      [&] { read_checkpoint(path, saved.problem, Unknowns::averages, saved.state, nullptr); },
      testing::ThrowsMessage<Error>(testing::HasSubstr("2 more on the staggered lattice")));
  on_root(MPI_COMM_WORLD, [&] { std::filesystem::remove(path); });
}

}  // namespace
}  // namespace machstem
