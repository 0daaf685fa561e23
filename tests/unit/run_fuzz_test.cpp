// Damaged cases and profiles are read or refused.
#include "machstem/input/spreadsheet.hpp"
#include "machstem/run/studies/sweep_points.hpp"
#include "mutations.hpp"
#include "support.hpp"

namespace machstem {
namespace {

TEST(Fuzz, Spreadsheets) {
  for (const char* sample : {"Station 3\nx [m]; Pressure; rho\n0; 101325; 1,2\n0,5; 2e4; 0,3\n",
                             "\"x\",\"rho\",pressure\r\nm,kg,Pa\r\n0,1.5,\"2\"\r\n1,2.5,3\r\n"}) {
    fuzz(sample, [](const std::string& text) {
      const Spreadsheet sheet =
          read_spreadsheet(text, {{"x", "x"}, {"rho", "rho"}, {"pressure", "p"}});
      for (const auto& [name, column] : sheet.columns) EXPECT_EQ(column.size(), sheet.lines.size());
    });
  }
}

TEST(Fuzz, ValuesOfASweep) {
  for (const char* sample : {"body.angle=-2:8:0.5", "grid.cells=[16, 8],[32, 16],'a,b'"}) {
    fuzz(sample, [](const std::string& text) {
      const std::vector<SweepKey> keys = read_sweep_keys({text});
      EXPECT_EQ(sweep_points(keys).size(), keys.front().values.size());
    });
  }
}

void fuzz_case(const std::string& sample) {
  fuzz(sample, [](const std::string& text) {
    const std::string resolved = resolved_toml(case_from(text));
    EXPECT_NO_THROW(EXPECT_EQ(resolved_toml(case_from(resolved)), resolved));
  });
}

TEST(Fuzz, CasesThatAreAcceptedReadBackAlike) {
  fuzz_case(R"toml(
[equations]
kind = "navier-stokes"
viscosity = "0.01*T^0.7"
tracers = ["dye"]
gases = [{ name = "air", gamma = 1.4 }, { name = "he", gamma = "5/3", gas_constant = 7 }]
[grid]
cells = [16, 12]
coordinates = "axisymmetric"
stretch.x = "sinh(2*s)/sinh(2)"
[initial]
T = "1 + 0.1*random()"
p = 1
he = "x < 0.3"
[boundary]
x_lower = { kind = "reservoir", p = 2, T = 1, dye = 1 }
x_upper = [{ kind = "outlet", p = 1, where = "y < 0.5" }, { kind = "no-slip", T = 2 }]
[source]
gravity = ["-1/(1 + x)^2", 0]
[sponge]
rate = "x > 0.8 ? 5 : 0"
[[body]]
polygon = [[0.4, 0], [0.7, 0], [0.7, 0.4]]
angle = 5
[[probe]]
at = [0.2, 0.7]
[output]
fields = ["mach"]
derived.swirl = "x*v - y*u"
integrals = { eddy = "vorticity^2" }
averages = { start = 0.5, fields = ["u"] }
[time]
end = 1
)toml");
}

TEST(Fuzz, MaterialsAndReactions) {
  fuzz_case(R"toml(
[equations]
tracers = ["fuel"]
materials = [
  { name = "air", gamma = 1.4, c_v = 718, viscosity = "2e-5*(T/300)^0.7" },
  { name = "water", gamma = 4.4, p_inf = 6e8, c_v = 600, prandtl = 7 },
  { name = "tnt", c_v = 1e3, jwl = { A = 3.7e11, B = 3e9, R1 = 4, R2 = 1, omega = 0.3, rho0 = 1630 } },
]
[[reaction]]
from = "fuel"
heat = 5e5
rate = "1e3*fuel*exp(-2500/T)"
[[reaction]]
from = "tnt"
to = "air"
rate = "divergence < 0"
[grid]
cells = [20]
[initial]
water = "x > 0.7"
tnt = "x < 0.1"
rho = "x < 0.1 ? 1630 : x > 0.7 ? 1000 : 1.2"
p = "x < 0.1 ? 9e9 : 1e5"
[time]
end = 1e-4
)toml");
}

TEST(Fuzz, RefinementNoiseViewsAndMaps) {
  fuzz_case(R"toml(
grid = { cells = [16, 18], stretch.y = { fine = [0.4, 0.6], width = 0.06 } }
refine = { levels = 2, threshold = 0.05, at_least = "mach > 1", at_most = "x < 0.8 ? 2 : 1" }
noise.ripple = { directions = ["x"], modes = [2, 5], rms = 0.01, slope = -1 }
initial = { rho = "1 + ripple", p = 1, time = 0.5, add = { v = "ripple" } }
boundary.x = "periodic"
time.end = 1
output.maps = { peak = { max = "p" }, dose = { integral = "T" }, hit = { first = "p > 2" } }
[[view]]
mean = ["x"]
fields = ["rho", "mach"]
integrals.width = "rho*(1 - rho)"
derived.half = "width/2"
[[view]]
name = "cut"
interval = 0.1
slice.y = 0.5
spectrum = ["x"]
level = 1
[[view]]
box = { lower = [0.1, 0.2], upper = [0.6, 0.9] }
)toml");
}

TEST(Fuzz, SteadyFlowAndCoefficients) {
  fuzz_case(R"toml(
grid.cells = [16, 12]
body = [{ name = "wing", distance = "(x - 0.5)^2 + 9*(y - 0.5)^2 - 0.05" }]
initial = { rho = 1.4, u = 0.5, p = 1 }
boundary.all = { kind = "far-field", rho = 1.4, u = 0.5, p = 1 }
refine = { levels = 3, walls = "x < 0.4 ? 3 : 2" }
steady = { method = "implicit", cfl = 100, criterion = "forces", tolerance = 1e-3 }
[output.coefficients]
area = 0.4
about = [0.25, 0]
stream = { rho = 1.4, u = 0.5, v = 0.1, p = 1 }
)toml");
}

}  // namespace
}  // namespace machstem
