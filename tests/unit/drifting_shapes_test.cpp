// Seeded random shapes of density, carried by a uniform stream at uniform pressure.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include "machstem/run/simulation.hpp"
#include "machstem/run/stepper.hpp"
#include "support.hpp"

namespace machstem {
namespace {

/// A ball, a slab and a ripple with density ratios up to 100, at Mach 0 to 100 in any direction.
std::string drifting_shapes(unsigned seed, int dimensions) {
  Random random(seed);
  const double mach = std::array{100.0, 0.0, std::pow(10.0, random.between(-1, 2))}[seed % 3];
  std::string distance = "0";
  std::string phase = "0";
  std::string velocities;
  for (int d = 0; d < dimensions; ++d) {
    distance += fmt::format(" + ({} - {})^2", "xyz"[d], random.between(0.3, 0.7));
    phase += fmt::format(" + {}*{}", std::round(random.between(-2, 2)), "xyz"[d]);
    const double cosine = (seed == 0 ? 1 : random.between(-1, 1)) / std::sqrt(dimensions);
    velocities += fmt::format("{} = {}\n", "uvw"[d], mach * std::sqrt(1.4) * cosine);
  }
  const double radius = random.between(0.1, 0.3);
  const double ball = random.magnitude(1);
  const double slab = random.magnitude(1);
  return fmt::format(
      "grid.cells = {}\nboundary.all = 'periodic'\ntime.end = 10\n[initial]\np = 1\n{}"
      "rho = '({} < {}^2 ? {} : 1) * (mod({}, 1) < 0.4 ? {} : 1) * (1 + 0.3*sin(4*pi*x))'\n",
      std::array{"[48]", "[20, 17]", "[10, 9, 8]"}[dimensions - 1], velocities, distance, radius,
      ball, phase, slab);
}

/// The largest departure of velocity and pressure from their initial values, over some steps.
double disturbance(const std::string& text, const std::vector<std::string>& keys, int steps) {
  Simulation simulation(MPI_COMM_SELF, case_from(text, keys));
  simulation.start();
  const Diagnostics start = simulation.state().diagnostics;
  double largest = 0;
  for (int step = 0; step < steps; ++step) {
    step_towards(simulation, simulation.spec().time.end);
    const Diagnostics& now = simulation.state().diagnostics;
    for (int c = 1; c <= simulation.spec().equations.variables.energy; ++c) {
      largest =
          std::max({largest, now.maximum[c] - start.minimum[c], start.maximum[c] - now.minimum[c]});
    }
  }
  return largest;
}

TEST(DriftingShapes, LeavePressureAndVelocityUniformUnderEveryScheme) {
  // The thesis's weights differ from component to component, and the others take no gas.
  const std::set<std::string> exempt{"ccrweno-classic", "compact4", "centered", "cip",
                                     "semi-lagrangian"};
  const Catalog catalog = scheme_catalog();
  for (const Choice& scheme : catalog.choices.at("scheme.name")) {
    if (exempt.contains(scheme.name)) continue;
    for (int dimensions = 1; dimensions <= max_dimensions; ++dimensions) {
      for (unsigned seed = 0; seed < (scheme.name == "ccrweno" ? 9U : 3U); ++seed) {
        const std::string text = drifting_shapes(seed, dimensions);
        EXPECT_LT(disturbance(text, {"scheme.name=" + scheme.name}, 120 / dimensions), 1e-8)
            << scheme.name << "\n"
            << text;
      }
    }
  }
}

/// A ball and a slab of a second gas, 1000 times lighter or heavier, with the most unlike gammas.
std::vector<std::string> second_gas(unsigned seed, int dimensions) {
  Random random(seed);
  std::string distance = "0";
  for (int d = 0; d < dimensions; ++d)
    distance += fmt::format(" + ({} - {})^2", "xyz"[d], random.between(0.3, 0.7));
  const std::string inside =
      fmt::format("({} < 0.06 || mod(x + {}, 1) < 0.2)", distance, dimensions > 1 ? "y" : "0");
  const std::array gammas{1.05, 5.0 / 3};
  return {
      fmt::format("equations.gases=[{{ name = 'a', gamma = {} }}, {{ name = 'b', gamma = {} }}]",
                  gammas[seed / 2 % 2], gammas[1 - seed / 2 % 2]),
      fmt::format("initial.b='{}'", inside),
      fmt::format("initial.rho='{} == {} ? 1 : 1e-3'", inside, seed % 2)};
}

TEST(DriftingShapes, OfASecondGasLeavePressureAndVelocityUniform) {
  for (const std::string scheme :
       {"ccrweno", "cweno4", "cweno5", "weno5", "muscl", "crweno5", "weno3", "eno3"}) {
    for (int dimensions = 1; dimensions <= max_dimensions; ++dimensions) {
      for (unsigned seed = 0; seed < 4; ++seed) {
        std::vector<std::string> keys = second_gas(seed, dimensions);
        keys.push_back("scheme.name=" + scheme);
        EXPECT_LT(disturbance(drifting_shapes(seed, dimensions), keys, 120 / dimensions), 1e-9)
            << scheme << ", seed " << seed << " in " << dimensions << "D";
      }
    }
  }
}

}  // namespace
}  // namespace machstem
