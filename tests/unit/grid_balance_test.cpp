// Blocks that share a given work, and fields that move between blocks.
#include <gtest/gtest.h>

#include "machstem/core/collective.hpp"
#include "machstem/grid/cost_map.hpp"
#include "machstem/grid/handover.hpp"
#include "support.hpp"

namespace machstem {
namespace {

TEST(CostMapOnAnyRanks, SharesALineWhoseFirstQuarterIsTwiceAsDear) {
  const int ranks = size_of(MPI_COMM_WORLD);
  const Mesh mesh{.dimensions = 1, .cells = {4800, 1, 1}};
  const Grid grid(MPI_COMM_WORLD, mesh);
  CostMap costs(grid);
  for_each_cell(grid.owned(), [&](const Index& cell) {
    if (grid.global(cell)[0] < 1200) costs.add(cell, 1);
  });
  costs.gather();
  EXPECT_DOUBLE_EQ(costs.most_work({{{4800}, {1}, {1}}}), 6000);
  EXPECT_NEAR(costs.most_work(costs.balanced(2)), 6000.0 / ranks, 16);
  EXPECT_LE(std::ranges::max(costs.balanced(1.1)[0]), 1.1 * 4800 / ranks + 8);
}

TEST(CostMapOnAnyRanks, KeepsBlocksWideEnoughForTheLineSolves) {
  const int ranks = size_of(MPI_COMM_WORLD);
  const Mesh mesh{.dimensions = 1, .cells = {50 * ranks, 1, 1}};
  const Grid grid(MPI_COMM_WORLD, mesh);
  CostMap costs(grid);
  if (grid.start()[0] == 0) costs.add({}, 1e4);
  costs.gather();
  EXPECT_GE(std::ranges::min(costs.balanced(2)[0]), ranks > 2 ? neighbourly_block : 16);
}

TEST(HandoverOnAnyRanks, CarriesEveryCellOfEitherGrid) {
  const Mesh mesh{.dimensions = 3, .cells = {40, 33, 30}, .periodic = {false, true, false}};
  const Grid before(MPI_COMM_WORLD, mesh);
  const int ranks = size_of(MPI_COMM_WORLD);
  Ownership slabs{{{40}, {33}, std::vector<int>(ranks, 4)}};
  slabs[2].back() = 30 - 4 * (ranks - 1);
  const Grid after(MPI_COMM_WORLD, mesh, slabs);
  const auto value = [](const Index& at, int c) {
    return c + 2 * (at[0] + 64 * (at[1] + 64 * at[2]));
  };
  for (const Staggering on : {Staggering::primal, Staggering::staggered}) {
    Field old(before, 2, on);
    for_each_cell(before.owned(on), [&](const Index& cell) {
      for (const int c : {0, 1}) *old.at(cell)[c] = value(before.global(cell), c);
    });
    const Field moved = Handover(before.ownership(), after)(old);
    int wrong = 0;
    for_each_cell(after.owned(on), [&](const Index& cell) {
      for (const int c : {0, 1})
        wrong += *moved.at(cell)[c] != value(after.global(cell), c) ? 1 : 0;
    });
    EXPECT_EQ(wrong, 0);
  }
}

}  // namespace
}  // namespace machstem
