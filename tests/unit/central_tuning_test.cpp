// Each number of `Tuning` has a flow that is right with it, and wrong without.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "machstem/run/simulation.hpp"
#include "machstem/run/stepper.hpp"
#include "machstem/schemes/central/staggered.hpp"
#include "support.hpp"

namespace machstem {
namespace {

/// A case run to its end under ccrweno.
class TunedRun {
 public:
  TunedRun(const Tuning& tuning, const std::string& text,
           const std::vector<std::string>& settings = {})
      : simulation_(MPI_COMM_SELF, case_from(text, settings), nullptr, [&](Problem& problem) {
          return make_staggered_scheme(problem, CentralMethod::ccrweno, tuning);
        }) {
    simulation_.start();
    const State& state = simulation_.state();
    while (state.time < simulation_.spec().time.end) {
      step_towards(simulation_, simulation_.spec().time.end);
      least_pressure = std::min(
          least_pressure,
          state.diagnostics.minimum[simulation_.spec().equations.variables.pressure.value()]);
    }
  }

  /// A primitive variable.
  [[nodiscard]] double at(int c, int i, int j = 0) const {
    simulation_.problem().law().to_primitive(simulation_.state().u.at({i, j, 0}), w_.rows(), 1);
    return *w_[c];
  }

  /// The largest `value(i, j)` on the grid.
  template <class Value>
  [[nodiscard]] double largest(Value value) const {
    double most = 0;
    for_each_cell(simulation_.grid().owned(),
                  [&](const Index& cell) { most = std::max(most, value(cell[0], cell[1])); });
    return most;
  }

  double least_pressure = HUGE_VAL;  ///< at any time

 private:
  Simulation simulation_;
  RowBuffer w_{max_components, 1};
};

enum : int { density = 0, pressure_in_1d = 2, pressure = 3 };

/// The variation of the pressure beyond the jump, in a weak shock tube.
double ringing(const Tuning& tuning, double cfl) {
  const TunedRun run(tuning, R"toml(
    grid.cells = [200]
    initial = { rho = "x < 0.5 ? 1.1 : 1", p = "x < 0.5 ? 1.14 : 1" }
    time.end = 0.35)toml",
                     {fmt::format("time.cfl={}", cfl)});
  double variation = 0;
  for (int i = 1; i < 200; ++i)
    variation += std::abs(run.at(pressure_in_1d, i) - run.at(pressure_in_1d, i - 1));
  return variation / 0.14 - 1;
}
double ringing_of_slow_waves(const Tuning& tuning) { return ringing(tuning, 0.1); }
double ringing_of_fast_waves(const Tuning& tuning) { return ringing(tuning, 0.36); }

constexpr const char* round_blast = R"toml(
  initial = { rho = 1, p = "x^2 + y^2 < 0.25^2 ? 10 : 0.1" }
  boundary.all = "wall"
  time.end = 0.2)toml";

/// How far the peak of the shell varies from row to row, on cells eight times as long as high.
double streaks(const Tuning& tuning) {
  const TunedRun run(tuning, round_blast, {"grid.cells=[48, 384]"});
  std::array<double, 77> peaks{};
  for (int j = 0; j < std::ssize(peaks); ++j) {
    for (int i = 0; i < 48; ++i) peaks[j] = std::max(peaks[j], run.at(density, i, j));
  }
  return std::ranges::max(peaks) / std::ranges::min(peaks) - 1;
}

double dip_ahead_of_a_shock(const Tuning& tuning) {
  return 1 - TunedRun(tuning, round_blast, {"grid.cells=[48, 48]"}).least_pressure / 0.1;
}

double error_of_a_wave_on_flat_cells(const Tuning& tuning) {
  const TunedRun run(tuning, R"toml(
    grid = { cells = [16, 8], upper = [1, 0.02] }
    initial = { rho = "1 + 0.2*sin(2*pi*x)", u = 1, p = 1 }
    boundary.all = "periodic"
    time.end = 0.25)toml");
  constexpr double h = std::numbers::pi / 16;
  return run.largest([&](int i, int j) {
    return std::abs(run.at(density, i, j) - 1 + 0.2 * std::cos((2 * i + 1) * h) * std::sin(h) / h);
  });
}

TunedRun jet(const Tuning& tuning, int mach) {
  return {tuning,
          R"toml(
    grid = { cells = [128, 32], upper = [1, 0.25] }
    initial = { rho = 1, p = 1 }
    boundary.y_lower = "wall"
    boundary.x_lower = [{ where = "y < 0.0625", kind = "state", rho = 10, u = "M*sqrt(0.14)", p = 1 },
                        { kind = "initial" }])toml",
          {fmt::format("define.M={}", mach), fmt::format("time.end={}", 2.1 / mach)}};
}

/// The edges of a jet are chaotic, so this is the mean of several.
double heating_of_a_jets_axis(const Tuning& tuning) {
  double mean = 0;
  for (const int mach : {320, 340, 360, 380, 400}) {
    const TunedRun run = jet(tuning, mach);
    mean += run.largest([&](int i, int j) {
      return i < 42 && j == 0 ? std::abs(run.at(pressure, i) - 1) : 0;
    }) / 5;
  }
  return mean;
}

double dip_beside_a_jet(const Tuning& tuning) { return 1 - jet(tuning, 300).least_pressure; }

/// What a change of 1e-14 in the density grows into.
double growth_of_round_off(const Tuning& tuning, const std::string& text) {
  const TunedRun plain(tuning, text, {"define.noise=1"});
  const TunedRun noisy(tuning, text, {"define.noise='1 + 1e-14*random()'"});
  return plain.largest([&](int i, int j) {
    return std::abs(noisy.at(density, i, j) / plain.at(density, i, j) - 1);
  });
}

double round_off_in_a_strong_blast(const Tuning& tuning) {
  return growth_of_round_off(tuning, R"toml(
    grid.cells = [48, 48]
    initial = { rho = "noise", p = "x^2 + y^2 < 0.1^2 ? 1e4 : 1e-2" }
    boundary.all = "wall"
    time.end = 0.015)toml");
}

double round_off_at_slip_lines(const Tuning& tuning) {
  return growth_of_round_off(tuning, R"toml(
    grid.cells = [48, 48]
    initial.rho = "noise*(y > 0.5 ? (x > 0.5 ? 1 : 2) : (x > 0.5 ? 3 : 1))"
    initial.u = "y > 0.5 ? 0.75 : -0.75"
    initial.v = "x > 0.5 ? -0.5 : 0.5"
    initial.p = 1
    time.end = 0.3)toml");
}

void expect_missed(double (*fault)(const Tuning&), double limit,
                   std::initializer_list<Tuning> spoilt) {
  EXPECT_LT(fault({}), limit);
  for (const Tuning& without : spoilt)
    EXPECT_GT(fault(without), limit) << "number " << &without - spoilt.begin();
}

TEST(Tuning, KeepsCompactRowsFromRinging) {
  expect_missed(ringing_of_slow_waves, 0.04, {{.smooth_ratio = 1e3}});
  expect_missed(ringing_of_fast_waves, 0.04, {{.fast_ratio = 1e3}});
}

TEST(Tuning, ServesFlatCells) {
  expect_missed(streaks, 0.045, {{.slow_share = 0}});
  expect_missed(error_of_a_wave_on_flat_cells, 2.5e-4, {{.least_ratio = 0}, {.much = 1}});
}

TEST(Tuning, KeepsAJetCold) {
  expect_missed(
      heating_of_a_jets_axis, 0.0025,
      {{.cross_flow_share = 1e-9}, {.foot_ratio = 1e9}, {.foot_reach = 1}, {.later_rounds = 1}});
  expect_missed(dip_beside_a_jet, 0.02, {{.kept_in_cross_flow = 0.99}});
}

TEST(Tuning, KeepsADipFromRunningAheadOfAShock) {
  expect_missed(dip_ahead_of_a_shock, 0.02, {{.kept = 0.25}});
}

TEST(Tuning, KeepsRoundOffFromDeciding) {
  expect_missed(round_off_in_a_strong_blast, 1e-10, {{.trace = 0}});
  expect_missed(round_off_at_slip_lines, 1e-10, {{.trace = 0}});
}

}  // namespace
}  // namespace machstem
