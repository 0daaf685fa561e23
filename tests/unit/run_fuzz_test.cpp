// Damaged cases and profiles are read or refused.
#include "machstem/input/spreadsheet.hpp"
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

TEST(Fuzz, CasesThatAreAcceptedReadBackAlike) {
  const std::string sample = R"toml(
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
)toml";
  fuzz(sample, [](const std::string& text) {
    const std::string resolved = resolved_toml(case_from(text));
    EXPECT_NO_THROW(EXPECT_EQ(resolved_toml(case_from(resolved)), resolved));
  });
}

}  // namespace
}  // namespace machstem
