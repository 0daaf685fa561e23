#include "machstem/core/mesh.hpp"

#include <gtest/gtest.h>

#include <numbers>

#include "machstem/schemes/upwind/operator.hpp"
#include "support.hpp"

namespace machstem {
namespace {

Mesh stretched_in_y() {
  Mesh mesh{.dimensions = 3, .cells = {4, 3, 5}, .lower = {0, 1, 0}, .upper = {2, 8, 10}};
  mesh.edges[1] = {1, 2, 4, 8};
  return mesh;
}

TEST(Mesh, GivesWidthsAreasAndVolumes) {
  const Mesh mesh = stretched_in_y();
  EXPECT_EQ(mesh.centre(1, 2), 6);
  EXPECT_EQ(mesh.narrowest(1), 1);
  EXPECT_EQ(mesh.area(0, {3, 2, 1}), 4 * 2);
  EXPECT_EQ(mesh.area(1, {3, 2, 1}), 0.5 * 2);
  double total = 0;
  for_each_cell({{0, 0, 0}, mesh.cells}, [&](const Index& cell) { total += mesh.volume(cell); });
  EXPECT_EQ(total, 2 * 7 * 10);
  EXPECT_EQ(mesh.domain_volume(), total);
}

TEST(Mesh, GhostCellsMirrorOrRepeatTheWidths) {
  Mesh mesh = stretched_in_y();
  const auto ghosts = [&] {
    return std::array{mesh.width(1, -2), mesh.width(1, -1), mesh.width(1, 3), mesh.width(1, 4)};
  };
  EXPECT_EQ(ghosts(), (std::array<double, 4>{2, 1, 4, 2}));
  mesh.periodic[1] = true;
  EXPECT_EQ(ghosts(), (std::array<double, 4>{2, 4, 1, 2}));
}

TEST(Mesh, RingsAndShellsHaveTheirTrueAreasAndVolumes) {
  using std::numbers::pi;
  Mesh mesh{.dimensions = 2, .cells = {4, 3, 1}, .upper = {2, 7, 1}};
  mesh.edges[1] = {0, 1, 3, 7};
  mesh.coordinates = Coordinates::axisymmetric;
  EXPECT_DOUBLE_EQ(mesh.area(0, {0, 1, 0}), pi * (9 - 1));
  EXPECT_DOUBLE_EQ(mesh.area(1, {0, 2, 0}), 2 * pi * 3 * 0.5);
  EXPECT_DOUBLE_EQ(mesh.volume({0, 2, 0}), pi * (49 - 9) * 0.5);
  EXPECT_DOUBLE_EQ(mesh.domain_volume(), pi * 49 * 2);
  EXPECT_DOUBLE_EQ(mesh.volume_factor(1, 0, Staggering::staggered), 2 * pi * 0.25);
  EXPECT_EQ(mesh.spreading(1, 0), 0);

  const Mesh ball{
      .cells = {4, 1, 1}, .coordinates = Coordinates::spherical, .radial_wall = {true, true}};
  EXPECT_DOUBLE_EQ(ball.volume({1, 0, 0}), 4 * pi / 3 * (0.125 - 0.015625));
  EXPECT_EQ(ball.volume({4, 0, 0}), ball.volume({3, 0, 0}));
  EXPECT_EQ(ball.spreading(0, 2), 4);
}

TEST(Mesh, HasNoOneSpacingWhereItIsStretched) {
  EXPECT_EQ(stretched_in_y().spacing(0), 0.5);
  EXPECT_THROW(static_cast<void>(stretched_in_y().spacing(1)), Error);
  EXPECT_THROW(static_cast<void>(stretched_in_y().cell_volume()), Error);
}

TEST(Mesh, TheUpwindDivergenceTakesEachCellsOwnWidths) {
  Case spec = case_from(R"toml(
    equations = { kind = "advection", velocity = [2, 3] }
    grid.cells = [11, 5]
    initial.file = "unread.h5"
    scheme.name = "first-order"
    time.end = 1)toml");
  for (int d = 0; d < 2; ++d) {
    for (int i = 0; i <= spec.mesh.cells[d]; ++i)
      spec.mesh.edges[d].push_back(square(1.0 * i / spec.mesh.cells[d]));
  }
  const Grid grid(MPI_COMM_SELF, spec.mesh);
  const Problem problem(spec, grid);
  Field u(grid, 1);
  // The upwind flux through each cell's upper faces is then that of u = x + y.
  for_each_cell(grid.owned().grown(ghost_layers, 2), [&](const Index& cell) {
    *u.at(cell)[0] = spec.mesh.edge(0, cell[0] + 1) + spec.mesh.edge(1, cell[1] + 1);
  });
  const auto faces = [&](const Problem&, const UpwindForm& form) {
    return make_explicit_faces(grid, form, first_order_reconstruction());
  };
  int cells = 0;
  const auto expect_five = [&](const Index&, int n, Rows divergence) {
    for (int i = 0; i < n; ++i, ++cells) EXPECT_NEAR(divergence[0][i], 2 + 3, 1e-12);
  };
  LineSolves solves;
  make_upwind_operator(problem, {faces, {}, {}})
      ->apply({0, u, u, 0}, grid.owned(), expect_five, solves);
  EXPECT_EQ(cells, 55);
}

}  // namespace
}  // namespace machstem
