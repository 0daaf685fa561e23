#include <gmock/gmock.h>

#include <cmath>

#include "machstem/run/norms.hpp"
#include "machstem/run/time_loop.hpp"
#include "machstem/run/user_law.hpp"

namespace machstem {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

/// Transport at unit speed, whose flux is NaN for the next `*faults` cells.
struct FaultyTransport {
  static constexpr std::array variables{"q"};
  using Values = std::array<double, 1>;
  int* faults;

  [[nodiscard]] Values flux(const Values& q, int /*direction*/) const {
    return {(*faults)-- > 0 ? std::nan("") : q[0]};
  }
  [[nodiscard]] static double wave_speed(const Values& /*q*/, int /*direction*/) { return 1; }
};

class UserLawRun : public testing::Test {
 protected:
  Simulation& start(const std::vector<std::string>& overrides = {}) {
    const std::string text = R"toml(
      equations.kind = "transport"
      grid = { cells = [40], lower = [0], upper = [1] }
      initial.q = "sin(2*pi*x)"
      exact.q = "sin(2*pi*(x - t))"
      boundary.all = "periodic"
      time.end = 0.5)toml";
    const Case spec = read_case({"test.toml", text, overrides}, catalog_with(laws));
    simulation.emplace(MPI_COMM_SELF, spec, user_law_for(spec, laws));
    simulation->start();
    return *simulation;
  }

  double error() {
    const Field& exact = *exact_solution(*simulation);
    return error_norms(simulation->problem(), simulation->state(), exact).at(0).linf;
  }

  int faults = 0;
  std::vector<UserLaw> laws{define_law("transport", FaultyTransport{&faults})};
  std::optional<Simulation> simulation;
};

TEST_F(UserLawRun, RunsInProcessToTheEndTime) {
  EXPECT_EQ(run_time_loop(start()), Outcome::completed);
  EXPECT_EQ(simulation->state().time, 0.5);
  EXPECT_EQ(simulation->effort().retried_steps, 0);
  EXPECT_LT(error(), 2e-5);
}

TEST_F(UserLawRun, AStepThatFailsOnceIsTriedAgain) {
  start();
  faults = 10;
  run_time_loop(*simulation);
  EXPECT_EQ(simulation->effort().retried_steps, 1);
  EXPECT_LT(error(), 2e-5);
}

TEST_F(UserLawRun, AStepThatAlwaysFailsEndsTheRunAndKeepsTheState) {
  start();
  faults = 1'000'000'000;
  EXPECT_THAT(
      [&] { run_time_loop(*simulation); },
      ThrowsMessage<Error>(HasSubstr("step 1 from t = 0 left an unphysical state in cell")));
  EXPECT_EQ(simulation->effort().retried_steps, 12);
  EXPECT_LT(error(), 1e-14);
}

TEST_F(UserLawRun, AFixedStepIsNotTriedAgain) {
  start({"time.dt=0.005"});
  faults = 10;
  EXPECT_THAT([&] { run_time_loop(*simulation); }, ThrowsMessage<Error>(HasSubstr("fixed step")));
}

TEST_F(UserLawRun, IllDefinedLawsAreRefused) {
  const auto refusal = [&](const char* text) {
    EXPECT_THAT([&] { start(); }, ThrowsMessage<Error>(HasSubstr(text)));
  };
  laws[0].dimensions = 0;
  refusal("at most 0 dimensions");
  laws[0].positive = {"h"};
  refusal("has no variable \"h\"");
  laws[0].variables = {"x"};
  refusal("cannot call a variable \"x\"");
}

}  // namespace
}  // namespace machstem
