// Seeded random Riemann problems far beyond the textbook ones. MACHSTEM_HARD_FLOWS sets how many.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cstdlib>

#include "machstem/run/simulation.hpp"
#include "machstem/run/stepper.hpp"
#include "support.hpp"

namespace machstem {
namespace {

struct HardFlow {
  std::string text;
  double fastest = 0;  ///< no physical wave is faster
};

/// Ratios of density and of pressure up to 1e10, and Mach numbers up to 100, in a closed box.
HardFlow hard_flow(unsigned seed, int dimensions, int gases) {
  Random random(seed);
  const double mach = std::pow(100.0, random.between(0, 1));
  const double decades = seed % 3 == 0 ? random.between(0, 5) : 5;
  std::array<std::array<double, 4>, 4> states{};
  HardFlow flow;
  for (int s = 0; s < 2 * dimensions; ++s) {
    const double rho =
        seed % 5 == 0 ? std::pow(10.0, s % 2 == 0 ? 5 : -5) : random.magnitude(decades);
    const double p =
        seed % 7 == 0 ? std::pow(10.0, s % 2 == 0 ? 5 : -5) : random.magnitude(decades);
    const double sound = std::sqrt(1.4 * p / rho);
    const double reach = mach * sound / std::sqrt(dimensions);
    states[s] = {rho, random.between(-reach, reach), random.between(-reach, reach), p};
    flow.fastest = std::max(flow.fastest, std::hypot(states[s][1], states[s][2]) + 5 * sound);
  }
  const auto formula = [&](int c) {
    const auto half = [&](int s) {
      return fmt::format("(x < 0.5 ? {} : {})", states[s][c], states[s + 1][c]);
    };
    return dimensions == 1 ? half(0) : fmt::format("y < 0.5 ? {} : {}", half(0), half(2));
  };
  flow.text = fmt::format(
      "grid.cells = {}\nboundary.all = '{}'\ntime.end = {}\n[initial]\nrho = '{}'\nu = '{}'\np = "
      "'{}'\n",
      dimensions == 1 ? "[64]" : "[20, 20]", seed % 2 == 0 ? "wall" : "periodic", 1 / flow.fastest,
      formula(0), formula(1), formula(3));
  if (dimensions == 2) flow.text += "v = '" + formula(2) + "'\n";
  if (gases == 1) return flow;
  const double gamma_1 = seed % 4 == 0 ? 1.05 : random.between(1.05, 5.0 / 3);
  const double gamma_2 = seed % 4 == 0 ? 5.0 / 3 : random.between(1.05, 5.0 / 3);
  flow.text += fmt::format(
      "b = '{}'\n[equations]\ngases = [{{ name = 'a', gamma = {} }}, {{ name = 'b', gamma = {} "
      "}}]\n",
      dimensions == 1 || seed % 3 == 0 ? "x > 0.5" : "(x > 0.5) != (y > 0.5)", gamma_1, gamma_2);
  return flow;
}

void expect_survival(const std::string& scheme, const HardFlow& flow) {
  Simulation simulation(MPI_COMM_SELF, case_from(flow.text, {"scheme.name=" + scheme}));
  simulation.start();
  const Case& spec = simulation.spec();
  const Diagnostics::PerComponent before = simulation.state().diagnostics.total;
  // Finer cells find faster waves beside a vacuum.
  const double most_steps =
      (spec.refine.levels > 0 ? 5 : 3) * spec.mesh.cells[0] / spec.time.cfl.value();
  while (simulation.state().time < spec.time.end) {
    ASSERT_NO_THROW(step_towards(simulation, spec.time.end));
    ASSERT_LT(simulation.state().step, most_steps)
        << "at " << simulation.state().time / spec.time.end;
  }
  for (const int c : {0, spec.mesh.dimensions + 1}) {
    EXPECT_NEAR(simulation.state().diagnostics.total[c] / before[c], 1, 1e-12) << "component " << c;
  }
  const auto& fractions = spec.equations.variables.fractions;
  if (!fractions) return;
  const Diagnostics& after = simulation.state().diagnostics;
  EXPECT_NEAR(after.total[fractions->mass], before[fractions->mass], 1e-12 * before[0]);
  const double ripple = spec.refine.levels > 0 ? 1e-4 : 0;  // at the edges of patches
  EXPECT_GE(after.minimum[fractions->volume[1]], -ripple);
  EXPECT_LE(after.maximum[fractions->volume[1]], 1 + ripple);
}

class HardFlows : public testing::TestWithParam<std::tuple<const char*, int, int>> {};

TEST_P(HardFlows, FinishPositiveAndConservativeWithNoCollapseOfTheStep) {
  const auto [scheme, dimensions, gases] = GetParam();
  const char* asked = std::getenv("MACHSTEM_HARD_FLOWS");
  const int count = asked != nullptr ? std::stoi(asked) : 24 / dimensions;
  for (int seed = 0; seed < count; ++seed) {
    const HardFlow flow = hard_flow(seed, dimensions, gases);
    SCOPED_TRACE(fmt::format("seed {}\n{}", seed, flow.text));
    expect_survival(scheme, flow);
  }
}

class RefinedHardFlows : public HardFlows {};

// In every other flow the fronts cross the edges of the levels.
TEST_P(RefinedHardFlows, FinishPositiveAndConservative) {
  const auto [scheme, dimensions, gases] = GetParam();
  const char* asked = std::getenv("MACHSTEM_HARD_FLOWS");
  const int count = asked != nullptr ? std::stoi(asked) : (dimensions == 1 ? 24 : 4);
  for (int seed = 0; seed < count; ++seed) {
    HardFlow flow = hard_flow(seed, dimensions, gases);
    flow.text += fmt::format("[refine]\nlevels = {}\n", 3 - dimensions);
    if (seed / 2 % 2 == 1) flow.text += "at_most = 'abs(x - 0.4) < 0.22 ? 2 : 0'\n";
    SCOPED_TRACE(fmt::format("seed {}\n{}", seed, flow.text));
    expect_survival(scheme, flow);
  }
}

INSTANTIATE_TEST_SUITE_P(MainSchemes, RefinedHardFlows,
                         testing::Combine(testing::Values("ccrweno", "weno5", "muscl"),
                                          testing::Values(1, 2), testing::Values(1, 2)));
INSTANTIATE_TEST_SUITE_P(MainSchemes, HardFlows,
                         testing::Combine(testing::Values("ccrweno", "weno5", "crweno5", "muscl"),
                                          testing::Values(1, 2), testing::Values(1)));
INSTANTIATE_TEST_SUITE_P(TwoGases, HardFlows,
                         testing::Combine(testing::Values("ccrweno", "weno5", "crweno5", "muscl"),
                                          testing::Values(1, 2), testing::Values(2)));

}  // namespace
}  // namespace machstem
