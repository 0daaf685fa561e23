#include <gtest/gtest.h>

#include <cmath>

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
