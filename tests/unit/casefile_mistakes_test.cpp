#include "casefile_support.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

TEST(NearestName, FindsOnlyWhatIsClose) {
  const std::vector<std::string> names{"sod", "lax", "double-mach", "u", "end"};
  EXPECT_EQ(nearest_name("sdo", names), "sod");
  EXPECT_EQ(nearest_name("Double_Mach", names), "double-mach");
  EXPECT_EQ(nearest_name("end_time", names), "end");
  EXPECT_EQ(nearest_name("sinn", {"sign", "sin", "sinh"}), "sin");
  EXPECT_EQ(nearest_name("v", names), std::nullopt);
  EXPECT_EQ(nearest_name("vortex", names), std::nullopt);
}

TEST(Mistakes, AreAllListedOnceInTheFilesOrder) {
  std::string text = replaced(replaced(tube, "end", "ende"), "p = 0.1", "p = -0.1");
  text = replaced(text, "[grid]", "[gird]") + "[scheme]\nname = 'wneo5'\ncfl = 0.3\n";
  EXPECT_EQ(refusal(text), R"(the case has 5 mistakes:
  /cases/a.toml:2: gird: unknown key; did you mean 'grid'?
  /cases/a.toml:6: initial.riemann.right.p: expected a number above 0, not -0.1
  /cases/a.toml:8: time.ende: unknown key; did you mean 'end'?
  /cases/a.toml:10: scheme.name: unknown value "wneo5"; did you mean 'weno5'?
  /cases/a.toml:11: scheme.cfl: unknown key; it belongs under [time])");
}

TEST(Mistakes, AnUnknownKindOfEquationsIsNotTakenForEuler) {
  const std::string message =
      refusal("grid.cells = 9\nequations.kind = 'maxwell'\nsteady.restore_mean = true");
  EXPECT_THAT(message, StartsWith("/cases/a.toml:2: equations.kind: unknown value"));
}

TEST(Mistakes, TheSchemesComplaintsGetTheirLine) {
  EXPECT_EQ(refusal(tube + "[scheme]\nFlux = 'roe'"),
            "/cases/a.toml:10: scheme.flux: does not apply");
}

TEST(Mistakes, InAnOptionNameTheOption) {
  const std::vector<std::pair<std::string, std::string>> options{
      {"time.end", "KEY=VALUE"},
      {"time..end=1", "KEY=VALUE"},
      {"time.end=-1", "0 or more"},
      {"time.end=0,2", "decimals with a point"},
      {"time.end=nan", "not a finite number"},
      {"time.max_steps=2.5", "whole number"},
      {"time=3", "expected a table"},
      {"tmie.end=1", "did you mean 'time'?"},
      {"define.k=3", "no formula uses"},
      {"equations.gamma=1", "above 1"},
      {"equations.diffusion=1", "does not apply to equations of kind 'euler'"},
      {"equations.kind=maxwell",
       "choose from euler, navier-stokes, advection, burgers, scalar, shallow-water"},
      {"grid.cells=[1,2", "parsing array"},
      {"grid.cells=100,50", "as a list"},
      {"grid.cells=[]", "one, two or three"},
      {"grid.cells=0", "above 0"},
      {"grid.cells=[1e6,1e6,1e6]", "the limit is"},
      {"grid.upper=[0,5]", "decimals with a point"},
      {"grid.upper=-1", "must be above lower"},
      {"grid.upper=1e-320", "beyond double precision"},
      {"initial.rho=1", "not both"},
      {"initial.riemann.at=2", "outside the grid"},
      {"initial.riemann.left.v=2", "choose from rho, u, p"},
      {"boundary.x_lower=periodic", "x_lower is periodic but x_upper is not"},
      {"boundary.y=wall", "a 1D grid has no such side"},
      {"boundary.x=state", "give the state too"},
      {"boundary.x={kind='wall',p=1}", "only to kind 'state'"},
      {"boundary.x={kind='wall',where=1}", "last patch without 'where'"},
      {"boundary.x=['wall','outflow']", "needs a 'where'"},
      {"output.interval=1e-300", "the limit is"},
      {"output.snapshots=1", "true or false"},
      {"catalyst.interval=1", "catalyst.script: this key is required"}};
  for (const auto& [option, cause] : options) {
    EXPECT_THAT(refusal(tube, {option}),
                AllOf(StartsWith("--set " + option + ": "), HasSubstr(cause)));
  }
}

TEST(Mistakes, InALineNameTheLine) {
  const std::vector<std::pair<std::string, std::string>> lines{
      {"dt = 0,2", "decimals with a point"},
      {"dt = .2", "a digit on each side"},
      {"dt = 1/3", "go in quotes"},
      {"dt = “1”", "curly quote"},
      {"dt = \"\x95\\\x8E\"", "unknown encoding"},  // in Shift JIS, a backslash is half a letter
      {"END = 1", "given twice"},
      {"end = 1", "redefine"},
      {"dt = 2024-01-01", "not a date"},
      {"dt = " + std::string(1000, '['), "limit of 32"},
      {replaced(std::string(100000, 'a'), "aa", "a.") + "a = 1", "limit of 32"}};
  for (const auto& [line, cause] : lines) {
    EXPECT_THAT(refusal(tube + line), AllOf(StartsWith("/cases/a.toml:9: "), HasSubstr(cause)));
  }
}

TEST(Mistakes, ThatSpanKeysAreCaught) {
  EXPECT_THAT(refusal(tube + "cfl = 0.3\ndt = 0.1"), HasSubstr("only one of"));
  EXPECT_THAT(refusal(tube, {"time.cfl=0.3", "time.dt=0.1"}), HasSubstr("only one of"));
  EXPECT_THAT(refusal(tube, {"boundary.x=exact", "source.rho=1"}), HasSubstr("needs an [exact]"));
  EXPECT_THAT(refusal(tube, {"boundary.x=initial", "initial.file=a"}), HasSubstr("needs formulas"));
  EXPECT_THAT(refusal(""),
              AllOf(HasSubstr("grid.cells"), HasSubstr("time.end"), Not(HasSubstr(":0"))));
}

TEST(Mistakes, ATitleInALegacyCodePageIsNotGuessedAt) {
  EXPECT_THAT(refusal(replaced(tube, "Tube", "Caf\xE9")),
              HasSubstr("a.toml:1: title: the text is in an unknown encoding"));
}

TEST(Mistakes, AnUnreadableOrEndlessFileIsRefused) {
  const auto refused_for = [](const char* cause) {
    return testing::ThrowsMessage<Error>(HasSubstr(cause));
  };
  EXPECT_THAT([] { load_case_file("/dev/zero"); }, refused_for("at most 262144 bytes"));
  EXPECT_THAT([] { load_case_file(source_root()); }, refused_for("Is a directory"));
  EXPECT_THAT([] { load_case_file(source_root() / "absent"); }, refused_for("No such file"));
}

}  // namespace
}  // namespace machstem::test
