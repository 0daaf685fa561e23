#include <gtest/gtest.h>

#include <cmath>

#include "machstem/problem/overlap.hpp"
#include "support.hpp"

namespace machstem {
namespace {

constexpr const char* mixed_sides = R"toml(
initial = { rho = "2 + sin(3*x + 5*y + 7*z)", u = "y + z", v = "x - z", w = "x*y", p = "1 + x" }
time.end = 1
[boundary]
x_lower = "wall"
x_upper = "initial"
y_lower = [{ where = "x < 0.4", kind = "initial" }, { kind = "wall" }]
y_upper = "outflow"
z = "periodic"
)toml";

/// Counts the values within `ghost_layers` of a box that differ from those of a plain exchange, as
/// each box is swept, and the cells that are not swept exactly once.
int overlap_faults(const Case& spec, Staggering staggering) {
  const Grid grid(MPI_COMM_WORLD, spec.mesh);
  Problem problem(spec, grid);
  Field plain(grid, 5, staggering);
  Field overlapped(grid, 5, staggering);
  Field visits(grid, 1, staggering);
  std::fill_n(overlapped.storage().data(), overlapped.storage().size(), std::nan(""));
  for (Field* u : {&plain, &overlapped}) problem.set_initial(*u, Unknowns::points);
  problem.fill_ghosts(plain, Unknowns::points, 0);

  int faults = 0;
  const Box block = grid.owned(staggering);
  sweep_during_exchange(problem, overlapped, Unknowns::points, 0, block, [&](const Box& box) {
    for_each_cell(box, [&](const Index& cell) { ++*visits.at(cell)[0]; });
    for_each_cell(box.grown(ghost_layers, 3), [&](const Index& cell) {
      for (int c = 0; c < 5; ++c) faults += *overlapped.at(cell)[c] != *plain.at(cell)[c] ? 1 : 0;
    });
  });
  for_each_cell(block, [&](const Index& cell) { faults += *visits.at(cell)[0] != 1 ? 1 : 0; });
  return faults;
}

// With 39 cells along x, some ranks have an interior and others have none.
TEST(OverlapOnAnyRanks, EachSweepSeesWhatAPlainExchangeGives) {
  for (const std::string cells :
       {"[70, 5, 6]", "[39, 4, 4]", "[5, 33, 6]", "[6, 5, 33]", "[40, 36, 4]"}) {
    const Case spec = case_from(mixed_sides, {"grid.cells=" + cells});
    EXPECT_EQ(overlap_faults(spec, Staggering::primal), 0) << cells;
    EXPECT_EQ(overlap_faults(spec, Staggering::staggered), 0) << cells;
  }
}

}  // namespace
}  // namespace machstem
