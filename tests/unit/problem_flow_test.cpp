#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "machstem/problem/cell_averages.hpp"
#include "machstem/problem/problem.hpp"
#include "machstem/problem/sampling/remap.hpp"
#include "support.hpp"

namespace machstem {
namespace {

struct Sampled {
  Sampled(const std::string& formula, const std::string& cells, Unknowns unknowns)
      : spec(case_from("equations.kind = 'burgers'\ntime.end = 0\ninitial.u = '" + formula +
                       "'\ngrid.cells = " + cells)),
        grid(MPI_COMM_WORLD, spec.mesh),
        u(grid, 1) {
    Problem(spec, grid).set_initial(u, unknowns);
  }

  Case spec;
  Grid grid;
  Field u;
};

TEST(InitialAverages, AreExactForQuinticsAndCloseAtJumps) {
  EXPECT_NEAR(*Sampled("x^5 * y^4", "[1, 1]", Unknowns::averages).u.at({})[0], 1.0 / 30, 1e-15);
  EXPECT_NEAR(*Sampled("x < 0.03 ? 1 : 0", "[1]", Unknowns::averages).u.at({})[0], 0.03, 3e-4);
  EXPECT_NEAR(*Sampled("x^2 + y^2 < 1 ? 4 : 0", "[1, 1]", Unknowns::averages).u.at({})[0], 3.1416,
              5e-3);
}

TEST(InitialAverages, AreTheSameByRowsAndByCells) {
  for (const char* geometry :
       {"grid.cells = [11, 5, 4]", "grid.cells = [70]\ngrid.coordinates = 'spherical'",
        "grid.cells = [9, 6]\ngrid.coordinates = 'axisymmetric'\ngrid.stretch.x = '(s + s^2)/2'"}) {
    const Case spec = case_from(std::string(geometry) + R"(
      time.end = 0
      equations.tracers = ['dye']
      noise.n = { modes = [1, 3], rms = 0.1 }
      initial = { T = '2 + (x + y)^1.7 + n', p = 'x + z > 0.7 ? 2 : 1', u = 'sin(x*y - z)', dye = 'x/3' })");
    const Grid grid(MPI_COMM_SELF, spec.mesh);
    const Problem problem(spec, grid);
    Field u(grid, problem.law().components());
    problem.set_initial(u, Unknowns::averages);
    const Flow flow(spec.initial.flow, spec, problem.law());
    CellAverages averages(flow, 0);
    for_each_cell(grid.owned(), [&](const Index& cell) {
      const Values alone = averages.piecewise(grid.centre(cell));
      for (int c = 0; c < u.components(); ++c) ASSERT_EQ(*u.at(cell)[c], alone[c]) << geometry;
    });
  }
}

TEST(SortingNetwork, SortsAnyNumberOfTerms) {
  std::mt19937 random(1);  // NOLINT(cert-*)
  for (int trial = 0; trial < 3200; ++trial) {
    std::vector<unsigned> terms(1 + trial % 32);
    for (unsigned& term : terms) term = random() % 20;
    for (const auto& [low, high] : sorting_network(terms.size())) {
      if (terms[low] > terms[high]) std::swap(terms[low], terms[high]);
    }
    ASSERT_TRUE(std::ranges::is_sorted(terms));
  }
}

TEST(InitialAverages, LeaveAJumpOnAFaceSharp) {
  const Sampled step("x <= 0.5 ? 0.7 : 0.1", "[2]", Unknowns::averages);
  EXPECT_EQ(*step.u.at({0})[0], 0.7);
  EXPECT_EQ(*step.u.at({1})[0], 0.1);
}

TEST(ResamplingOnAnyRanks, IsExactForQuinticsBetweenAnyGridsAndUnknowns) {
  const std::string quintic = "(x - 0.3)^5 * (y + 0.2)^3";
  for (const Unknowns from : {Unknowns::averages, Unknowns::points}) {
    for (const Unknowns to : {Unknowns::averages, Unknowns::points}) {
      const Sampled fine(quintic, "[31, 26]", from);
      const Sampled coarse(quintic, "[12, 13]", to);
      Field seen(coarse.grid, 1);
      resample(Problem(coarse.spec, coarse.grid).law(), fine.grid, fine.u, from, coarse.grid, seen,
               to);
      double largest = 0;
      for_each_cell(coarse.grid.owned(), [&](const Index& cell) {
        largest = std::max(largest, std::abs(*seen.at(cell)[0] - *coarse.u.at(cell)[0]));
      });
      EXPECT_LT(largest, 1e-13);
    }
  }
}

}  // namespace
}  // namespace machstem
