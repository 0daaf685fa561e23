#include <gtest/gtest.h>

#include "machstem/run/simulation.hpp"
#include "machstem/schemes/steady/relaxation.hpp"
#include "machstem/schemes/steady/wavefronts.hpp"
#include "support.hpp"

namespace machstem {
namespace {

/// Row by row, and cell by cell along each. Returns the largest |L|.
double relax_in_serial_order(const Grid& grid, SteadyResidual& residual,
                             const GaussSeidelPass& pass) {
  const int n = grid.owned().size(0);
  const RowBuffer known(1, grid.longest_row());
  double largest = 0;
  residual.take(pass.u, pass.speeds, pass.time);
  sweep_rows(grid.owned(), pass.ordering, [&](const Index& first) {
    residual.row(first, n, 1, known.rows());
    for (int k = 0; k < n; ++k) {
      const Index cell = shifted(first, 0, pass.ordering[0] > 0 ? k : n - 1 - k);
      const double rate = known[0][cell[0]] + residual.along_x(cell);
      *pass.u.at(cell)[0] += pass.dt * rate;
      residual.refresh_row(cell, 1);
      largest = max(largest, abs(rate));
    }
  });
  return largest;
}

void expect_serial_result(const std::string& text) {
  Simulation simulation(MPI_COMM_WORLD, case_from(text + R"toml(
      initial.u = "sin(9*x + 5*y + 3*z) + (x + 2*y < 1.3 ? 1 : 0)"
      source.u = "x*u - y"
      boundary.all = "initial"
      [steady])toml"));
  simulation.start();
  Problem& problem = simulation.problem();
  SteadyResidual residual(problem);
  Wavefronts wavefronts(problem, residual);
  Field& serial = simulation.state().u;
  Field& diagonal = simulation.spare().u;
  std::copy_n(serial.storage().data(), serial.storage().size(), diagonal.storage().data());
  for (const Index ordering : {Index{1, 1, 1}, {-1, 1, -1}, {-1, -1, 1}, {1, -1, -1}}) {
    const Vector speeds{3, 4, 5};
    const double largest =
        relax_in_serial_order(problem.grid(), residual, {serial, speeds, 0, ordering, 1e-3});
    EXPECT_NEAR(wavefronts.relax({diagonal, speeds, 0, ordering, 1e-3}), largest, 1e-13 * largest);
    double difference = 0;
    for_each_cell(problem.grid().owned(), [&](const Index& cell) {
      difference += abs(*serial.at(cell)[0] - *diagonal.at(cell)[0]);
    });
    EXPECT_LT(difference, 1e-12) << text;
  }
}

TEST(WavefrontsOnAnyRanks, GiveTheResultOfGoingRowByRow) {
  for (const std::string cells : {"[12, 5]", "[70, 11]", "[13, 131]"}) {
    expect_serial_result("grid.cells = " + cells + R"toml(
        equations = { kind = "burgers", velocity = ["y", "1 - x*x"], diffusion = 1e-3 })toml");
  }
  expect_serial_result(R"toml(grid.cells = [12, 61, 5]
      define.a = "1 + x*z"
      equations = { kind = "scalar", flux = ["a*u^3/9", "y*u + x", "u^2/2"], diffusion = 1e-3 })toml");
}

}  // namespace
}  // namespace machstem
