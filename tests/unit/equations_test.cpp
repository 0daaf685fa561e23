// What the rest of the solver may and may not assume of a law.
#include <gmock/gmock.h>

#include "machstem/core/dispatch.hpp"
#include "machstem/riemann/fluxes.hpp"
#include "machstem/run/simulation.hpp"
#include "machstem/run/stepper.hpp"
#include "machstem/stencils/points.hpp"
#include "support.hpp"

namespace machstem {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

/// A gas in 1D with p = rho, whose density is component `rho`: 0 or 1.
class IsothermalGas final : public Law {
 public:
  explicit IsothermalGas(int rho) : Law(1, variables_with(rho)), rho_(rho), m_(1 - rho) {}

  static Variables variables_with(int rho) {
    Variables variables{{"m", "m"}, {"u", "u"}, {rho}, {1 - rho, -1, -1}, rho, 1 - rho};
    variables.conserved[rho] = variables.primitive[rho] = "rho";
    return variables;
  }

  void flux(const Site& /*site*/, int /*direction*/, ConstRows u, Rows f, int n) const override {
    for (int i = 0; i < n; ++i) {
      const double rho = u[rho_][i];
      const double m = u[m_][i];
      f[rho_][i] = m;
      f[m_][i] = m * m / rho + rho;
    }
  }
  void wave_speeds(const Site& /*site*/, ConstRows u, Rows speeds, int n) const override {
    for (int i = 0; i < n; ++i) speeds[0][i] = abs(u[m_][i] / u[rho_][i]) + 1;
  }
  void to_primitive(ConstRows u, Rows w, int n) const override {
    copy_rows(u, w, 2, n);
    for (int i = 0; i < n; ++i) w[m_][i] /= w[rho_][i];
  }
  void to_conserved(ConstRows w, Rows u, int n) const override {
    copy_rows(w, u, 2, n);
    for (int i = 0; i < n; ++i) u[m_][i] *= u[rho_][i];
  }

 private:
  int rho_, m_;
};

/// Density and momentum of each cell after some steps between walls, under a gravity of -2.
std::vector<double> isothermal_run(int rho, const std::vector<std::string>& overrides, int steps) {
  Catalog catalog = scheme_catalog();
  catalog.laws["isothermal"] = [=](int) { return IsothermalGas::variables_with(rho); };
  const std::string text = R"toml(
    equations.kind = "isothermal"
    grid.cells = 60
    initial = { rho = "x < 0.5 ? 1 : 1e-3", u = "x < 0.4 ? -6 : 6" }
    boundary.all = "wall"
    time.end = 1)toml";
  Case spec = read_case({"test.toml", text, overrides}, catalog);
  spec.source.gravity = {{"-2", {}}};
  Simulation simulation(MPI_COMM_SELF, spec, std::make_unique<IsothermalGas>(rho));
  simulation.start();
  for (int step = 0; step < steps; ++step) step_towards(simulation, 1);
  std::vector<double> values;
  for (int i = 0; i < 60; ++i) {
    for (const int c : {rho, 1 - rho}) values.push_back(*simulation.state().u.at({i, 0, 0})[c]);
  }
  return values;
}

TEST(Law, TheOrderOfItsComponentsDoesNotMatter) {
  for (const std::string name : {"muscl", "weno5", "crweno5"}) {
    for (const std::string form : {"finite-volume", "finite-difference"}) {
      const std::vector overrides{"scheme.name=" + name, "scheme.form=" + form};
      EXPECT_EQ(isothermal_run(0, overrides, 30), isothermal_run(1, overrides, 30)) << name << form;
    }
  }
}

TEST(Law, GravityAcceleratesWhicheverComponentIsTheMomentum) {
  const std::vector<double> values =
      isothermal_run(1, {"scheme.name=weno5", "initial.rho=3", "initial.u=0", "time.dt=0.001"}, 2);
  EXPECT_EQ(values[60], 3);
  EXPECT_NEAR(values[61], 3 * -2 * 0.002, 1e-16);
}

TEST(Law, GenericFluxesTakeItsPrimitiveVariables) {
  const IsothermalGas gas(0);
  const RowBuffer rows(6, pack_width);
  std::fill_n(rows[0], pack_width, 2.0);
  std::fill_n(rows[1], pack_width, 3.0);
  const FluxRow row{{}, 0, 1, 5};
  const std::vector<std::string> names = fluxes_for(LawEntry{}, 1, Unknowns::averages);
  EXPECT_THAT(names, testing::IsSupersetOf({"rusanov", "lax-friedrichs"}));
  for (const std::string& name : names) {
    entry_named(flux_registry(), name)
        .face.generic({gas, 1})(row, rows.rows(), rows.rows(), rows.rows(2));
    EXPECT_DOUBLE_EQ(rows[2][0], 6) << name;
    EXPECT_DOUBLE_EQ(rows[3][0], 20) << name;
  }
  entry_named(flux_registry(), "lax-friedrichs")
      .split.generic({gas, 1})(row, rows.rows(), rows.rows(2), rows.rows(4));
  EXPECT_EQ(rows[3][0], (20 + 5 * 6) / 2);
  EXPECT_EQ(rows[5][0], (20 - 5 * 6) / 2);
}

TEST(Law, OneThatNobodyMakesIsNotTakenForAScalarLaw) {
  Catalog catalog = scheme_catalog();
  catalog.laws["lost"] = [](int) { return scalar_variables(); };
  const Case spec = read_case(
      {"test.toml", "equations.kind = 'lost'\ngrid.cells = 9\ninitial.u = 1\ntime.end = 1", {}},
      catalog);
  EXPECT_THAT([&] { Simulation(MPI_COMM_SELF, spec); },
              ThrowsMessage<Error>(HasSubstr("\"lost\" has no flux")));
}

Variables many_variables(int count) {
  Variables variables;
  for (int c = 0; c < count; ++c) variables.conserved.push_back("q" + std::to_string(c));
  variables.primitive = variables.conserved;
  variables.has_characteristic = true;
  return variables;
}

TEST(Capacity, AKernelIsNeverRunForAnotherSize) {
  const auto dispatched = [](int size) {
    return with_constant<1, 5>(size, [](auto constant) { return constant(); });
  };
  for (int size = 1; size <= 5; ++size) EXPECT_EQ(dispatched(size), size);
  EXPECT_THAT([&] { dispatched(6); }, ThrowsMessage<Error>(HasSubstr("is 6, but")));
  EXPECT_THAT([&] { dispatched(0); }, ThrowsMessage<Error>(HasSubstr("takes 1 to 5")));
  EXPECT_THROW(lagrange_weights(most_interpolation_points + 1, 0.5), Error);
}

TEST(Capacity, ALawWithTooManyVariablesIsRefused) {
  struct Still : Law {
    explicit Still(int count) : Law(1, many_variables(count)) {}
    void flux(const Site&, int, ConstRows, Rows, int) const override {}
    void wave_speeds(const Site&, ConstRows, Rows, int) const override {}
  };
  EXPECT_EQ(Still(max_components).components(), max_components);
  EXPECT_THAT([] { Still(max_components + 1); },
              ThrowsMessage<Error>(HasSubstr("the number of a law's variables")));
}

TEST(Capacity, CrwenoRefusesSixCharacteristicVariables) {
  Catalog catalog = scheme_catalog();
  catalog.laws["six"] = [](int) { return many_variables(6); };
  const std::string text = R"toml(
    equations.kind = "six"
    grid.cells = 9
    initial = { q0 = 0, q1 = 0, q2 = 0, q3 = 0, q4 = 0, q5 = 0 }
    scheme.name = "crweno5"
    time.end = 1)toml";
  EXPECT_THAT(
      [&] {
        read_case({"test.toml", text, {}}, catalog);
      },
      ThrowsMessage<Error>(HasSubstr("at most 5 characteristic variables")));
  EXPECT_NO_THROW(read_case({"test.toml", text, {"scheme.variables=conserved"}}, catalog));
}

}  // namespace
}  // namespace machstem
