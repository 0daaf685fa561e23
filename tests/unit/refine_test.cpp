// Seeded random flags give boxes that cover them, mirror with them, and share out evenly.
#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "machstem/refine/cover.hpp"
#include "machstem/refine/dealing.hpp"
#include "support.hpp"

namespace machstem {
namespace {

Mesh mesh_of(const Index& cells, int dimensions) {
  return {.dimensions = dimensions, .cells = cells};
}

Box mirror_image(const Box& box, int extent) {
  return box.with(0, extent - box.end[0], extent - box.begin[0]);
}

TEST(Tiling, FillsAnyGridSymmetricallyAndFitsItsFlags) {
  for (int n = 1; n < 700; ++n) {
    const Tiling tiling(mesh_of({n, n, n}, 3));
    const int tiles = tiling.tiles(0);
    for (int i = 0; i < tiles; ++i) {
      const Box tile = Box::of({i, i, i});
      const Box cells = tiling.cells_in(tile);
      EXPECT_GE(cells.size(0), std::min(n, 4));
      EXPECT_EQ(tiling.tiles_over(cells), tile);
      EXPECT_EQ(tiling.cells_in(mirror_image(tile, tiles)), mirror_image(cells, n));
      const auto quarter_of = [&](const Box& one) {
        return tiling.tiles_in(tiling.quarters_over(one).begin);
      };
      EXPECT_EQ(quarter_of(mirror_image(tile, tiles)), mirror_image(quarter_of(tile), tiles));
      EXPECT_LE(quarter_of(tile).count(), Tiling::Flags().size());
    }
  }
}

TEST(Cover, HoldsEveryWantedTileOnceAndMirrorsWithThem) {
  for (unsigned seed = 0; seed < 200; ++seed) {
    Random random(seed);
    const Tiling tiling(mesh_of({100 + static_cast<int>(seed % 9), 80, 1}, 2));
    const int tiles = tiling.tiles(0);
    const Vector ring{random.between(0, tiles), random.between(0, 20), random.between(2, 12)};
    std::array<std::vector<Index>, 2> wanted;
    for_each_cell({{}, {tiles, 20, 1}}, [&](const Index& tile) {
      if (std::abs(std::hypot(tile[0] - ring[0], tile[1] - ring[1]) - ring[2]) > 0.8 &&
          random.between(0, 1) > 0.01)
        return;
      wanted[0].push_back(tile);
      wanted[1].push_back(mirror_image(Box::of(tile), tiles).begin);
    });
    const auto any_box = [](const Box&) { return true; };
    const std::vector<Box> boxes = cover(tiling, wanted[0], any_box);
    for (const Index& tile : wanted[0])
      EXPECT_EQ(std::ranges::count_if(boxes, [&](const Box& box) { return contains(box, tile); }),
                1);
    const std::vector<Box> images = cover(tiling, wanted[1], any_box);
    ASSERT_EQ(images.size(), boxes.size()) << seed;
    for (const Box& box : boxes)
      EXPECT_EQ(std::ranges::count(images, mirror_image(box, tiles)), 1) << seed;
  }
}

TEST(Dealing, GivesNoneOf16RanksMuchMoreThanTheMean) {
  const Mesh mesh = mesh_of({4096, 4096, 1}, 2);
  for (unsigned seed = 0; seed < 20; ++seed) {
    Random random(seed);
    std::vector<Box> boxes;
    for_each_cell({{}, {10, 8, 1}}, [&](const Index& k) {
      const auto size = [&] { return 8 * static_cast<int>(random.between(2, 16)); };
      boxes.push_back(moved({{}, {size(), size(), 1}}, {128 * k[0], 128 * k[1], 0}));
    });
    const std::vector<Placement> parts = deal(boxes, Arrangement(mesh, {}), 16);
    std::array<double, 16> loads{};
    for (const auto& [cells, rank] : parts) loads.at(rank) += cost_of_patch(cells, 2);
    EXPECT_LT(std::ranges::max(loads), 1.15 * std::accumulate(loads.begin(), loads.end(), 0.0) / 16)
        << seed;
  }
}

TEST(Arrangement, FindsWhatLiesBeyondAPeriodicSide) {
  Mesh mesh = mesh_of({16, 16, 1}, 2);
  mesh.periodic[0] = true;
  const Arrangement parts(mesh, {{{{8, 0, 0}, {16, 8, 1}}, 0}});
  const Box window{{-4, -4, 0}, {4, 12, 1}};
  const auto found = parts.overlaps(window);
  ASSERT_EQ(found.size(), 1U);
  EXPECT_EQ(found[0].there, (Box{{12, 0, 0}, {16, 8, 1}}));
  EXPECT_EQ(found[0].here, (Box{{-4, 0, 0}, {0, 8, 1}}));
  std::int64_t missing = 0;
  for (const Box& gap : parts.gaps(window)) missing += gap.count();
  EXPECT_EQ(missing, 8 * 12 - 4 * 8);
}

}  // namespace
}  // namespace machstem
