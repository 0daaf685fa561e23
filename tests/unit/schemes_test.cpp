#include <gtest/gtest.h>

#include <algorithm>
#include <limits>
#include <numbers>

#include "machstem/run/simulation.hpp"
#include "machstem/run/stepper.hpp"
#include "machstem/schemes/central/analysis.hpp"
#include "support.hpp"

namespace machstem {
namespace {

constexpr const char* blast_in_a_box = R"toml(
grid.cells = [9, 10, 13]
initial = { rho = "1 + 0.5*x*y", u = "0.3*z", v = -0.2, w = "x", p = "x + y + z < 1 ? 10 : 1" }
boundary = { x_lower = "wall", x_upper = "initial", y = "periodic", z_lower = "outflow", z_upper = "wall" }
source.gravity = [0.1, 0, -1]
time.end = 1
)toml";

void poison_ghosts(const Grid& grid, Field& u) {
  Field kept(grid, u.components(), u.staggering());
  std::fill_n(kept.storage().data(), kept.storage().size(),
              std::numeric_limits<double>::quiet_NaN());
  const Box box = grid.owned(u.staggering());
  for_each_row(box, [&](const Index& first) {
    copy_rows(u.at(first), kept.at(first), u.components(), box.size(0));
  });
  std::swap(u, kept);
}

TEST(SchemesOnAnyRanks, ReadNoGhostOrPaddingThatTheyHaveNotFilled) {
  for (const std::string name :
       {"ccrweno", "ccrweno-classic", "ccrweno-dual", "weno5", "crweno5", "muscl"}) {
    const Case spec = case_from(blast_in_a_box, {"scheme.name=" + name});
    Simulation clean(MPI_COMM_WORLD, spec);
    Simulation poisoned(MPI_COMM_WORLD, spec);
    clean.start();
    poisoned.start();
    for (int step = 0; step < 2; ++step) {
      poison_ghosts(poisoned.grid(), poisoned.state().u);
      poison_ghosts(poisoned.grid(), poisoned.spare().u);
      step_towards(clean, 1);
      step_towards(poisoned, 1);
    }
    int differing = 0;
    for_each_cell(clean.grid().owned(), [&](const Index& cell) {
      for (int c = 0; c < 5; ++c)
        differing += *clean.state().u.at(cell)[c] != *poisoned.state().u.at(cell)[c] ? 1 : 0;
    });
    EXPECT_EQ(differing, 0) << name;
  }
}

constexpr const char* one_wave = R"toml(
equations = { kind = "advection", velocity = [1, 1] }
grid.cells = [12, 12]
initial.u = "cos(2*pi*(2*x + 3*y))"
boundary.all = "periodic"
time = { end = 1, mesh_ratio = 0.125 }
)toml";

Complex wave_amplitude(const Simulation& simulation, const Vector& theta) {
  Complex sum = 0;
  for_each_cell(simulation.grid().owned(), [&](const Index& cell) {
    sum += *simulation.state().u.at(cell)[0] *
           std::polar(1.0, -theta[0] * cell[0] - theta[1] * cell[1]);
  });
  return sum;
}

TEST(FourierAnalysis, PredictsWhatTheSolverDoesToAWave) {
  const Vector theta{std::numbers::pi / 3, std::numbers::pi / 2};
  for (const std::string name :
       {"ccrweno", "ccrweno-classic", "cweno4", "cweno5", "weno3", "weno5", "crweno5"}) {
    const Case spec = case_from(one_wave, {"scheme.name=" + name, "scheme.epsilon=1e30"});
    Simulation simulation(MPI_COMM_SELF, spec);
    simulation.start();
    const Complex before = wave_amplitude(simulation, theta);
    for (int step = 0; step < 2; ++step) step_towards(simulation, 1);
    const Complex predicted = square(scheme_amplification(spec)(theta, 2, 0.125));
    EXPECT_LT(std::abs(wave_amplitude(simulation, theta) / before - predicted), 1e-12) << name;
  }
}

TEST(FourierAnalysis, GivesTheKnownModifiedEquationOfTheUpwindScheme) {
  const auto terms = modified_equation(
      scheme_amplification(case_from(one_wave, {"scheme.name=first-order"})), 0.3);
  EXPECT_EQ(terms[1], 0);
  EXPECT_NEAR(terms[2], (1 - 0.3) / 2, 1e-9);
  EXPECT_NEAR(terms[3], -(1 - 0.3) * (1 - 2 * 0.3) / 6, 1e-9);
}

TEST(CentralAnalysis, GivesTheThesissClosedForms) {
  for (const double d1 : {0.2, 1.0, 1.3, 2.0}) {
    const CentralStencils stencils = CentralStencils::compact(d1);
    for (int degree = 1; degree < 5; ++degree)
      EXPECT_NEAR(subcell_truncation(stencils, degree), 0, 1e-14);
    for (int degree = 1; degree < 6; ++degree)
      EXPECT_NEAR(midpoint_truncation(stencils, degree), 0, 1e-14);
    EXPECT_NEAR(subcell_truncation(stencils, 5), -3.0 / 256 * (5 + 23 * d1) / (1 + d1), 1e-13);
    EXPECT_NEAR(midpoint_truncation(stencils, 6), 9.0 / 4480 * (65 - 61 * d1) / (1 + d1), 1e-13);
    EXPECT_NEAR(condition_number(stencils), (20 + 20 * d1) / (5 + 11 * d1), 1e-13);
    EXPECT_EQ(largest_midpoint_gain(stencils) > 1 + 1e-12, d1 < 65.0 / 61);
  }
  EXPECT_NEAR(critical_excess(), 65.0 / 61, 1e-11);
}

}  // namespace
}  // namespace machstem
