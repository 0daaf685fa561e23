#include "casefile_support.hpp"
#include "machstem/schemes/registry.hpp"

namespace machstem::test {
namespace {

using testing::ElementsAre;

const std::string every_table = R"(title = 'A "quoted" \ title & café'
[equations]
gamma = "5/3"
[grid]
cells = ["2*n", 10]
lower = [-0.1, 0]
upper = ["pi", 1e22]
[define]
n = 8
hot = """x <
  1"""
[initial]
rho = "hot ? 2 : 1"
p = 1e-300
[boundary]
all = "wall"
x = "periodic"
y_upper = [{ where = "hot", kind = "state", rho = 1, v = "t", p = 2 }, { kind = "exact" }]
[source]
gravity = [0, -9.81]
energy = "-rho*momentum_x"
[exact]
rho = 1
p = "007"
mask = "hot"
[scheme]
name = "weno5"
flux = "roe"
epsilon = 1e-6
positivity = false
[time]
end = "1/3"
mesh_ratio = 0.1
max_steps = 1e12
[output]
interval = 0.1
snapshots = false
[checkpoint]
wall_limit = 3600
[catalyst]
script = "render.py"
)";

const std::string scalar_tube = R"(grid.cells = 50
time.end = 1
equations.kind = "burgers"
initial.riemann = { left = { u = 1 }, right = { u = 0 }, at = 0.25 }
)";

TEST(Reader, FillsInDefaults) {
  const Case spec = case_from(tube);
  EXPECT_EQ(spec.name, "a");
  EXPECT_EQ(spec.scope.constants.at("gamma"), 1.4);
  EXPECT_EQ(spec.mesh.dimensions, 1);
  EXPECT_THAT(spec.initial.flow.riemann->right, ElementsAre(0.125, 0, 0.1));
  EXPECT_EQ(spec.initial.flow.riemann->at, 0.5);
  EXPECT_EQ(spec.boundary[0][1][0].kind, BoundaryKind::outflow);
  EXPECT_EQ(spec.time.cfl, 0.4);
}

TEST(Reader, ReadsEveryTable) {
  const Case spec = case_from(every_table);
  EXPECT_EQ(spec.equations.materials[0].constants[0], 5.0 / 3);
  EXPECT_THAT(spec.mesh.cells, ElementsAre(16, 10, 1));
  EXPECT_THAT(spec.mesh.periodic, ElementsAre(true, false, false));
  EXPECT_EQ(spec.initial.flow.state[3].origin, "/cases/a.toml:14: initial.p");
  EXPECT_EQ(spec.boundary[1][0][0].kind, BoundaryKind::wall);
  EXPECT_EQ(spec.boundary[1][1][0].state[2].text, "t");
  EXPECT_EQ(spec.boundary[1][1][1].kind, BoundaryKind::exact);
  EXPECT_EQ(spec.source.gravity.at(1).text, "-9.81");
  EXPECT_EQ(spec.source.terms[3].text, "-rho*momentum_x");
  EXPECT_EQ(spec.exact->mask->text, "hot");
  EXPECT_EQ(spec.scheme.positivity, false);
  EXPECT_EQ(spec.time.max_steps, 1'000'000'000'000);
  EXPECT_EQ(spec.checkpoint.wall_limit, 3600);
  EXPECT_EQ(spec.catalyst->script, "/cases/render.py");
}

TEST(Reader, TheResolvedCaseReadsBackFromAnyFolder) {
  const Case spec = case_from(every_table);
  const Case again = read_case({"elsewhere/case.toml", resolved_toml(spec), {}}, small_catalog());
  EXPECT_EQ(resolved_toml(again), resolved_toml(spec));
  EXPECT_EQ(again.title, R"(A "quoted" \ title & café)");
  EXPECT_EQ(again.equations.materials[0].constants[0], spec.equations.materials[0].constants[0]);
  EXPECT_EQ(again.mesh.upper, spec.mesh.upper);
  EXPECT_EQ(again.time.end, 1.0 / 3);
  EXPECT_EQ(again.boundary[1][1][0].where->text, "hot");
  EXPECT_EQ(again.source.gravity.at(1).text, spec.source.gravity.at(1).text);
  EXPECT_EQ(again.catalyst->script, "/cases/render.py");
}

TEST(Reader, EveryBundledCaseReadsBack) {
  int cases = 0;
  for (const auto& file : std::filesystem::directory_iterator(source_root() / "cases")) {
    if (file.path().extension() != ".toml") continue;
    const auto resolve = [&](const std::string& text) {
      return resolved_toml(read_case({file, text, {}}, scheme_catalog()));
    };
    const std::string resolved = resolve(load_case_file(file));
    EXPECT_EQ(resolve(resolved), resolved) << file;
    ++cases;
  }
  EXPECT_GE(cases, 40);
}

TEST(Reader, ScalarLawsHaveACoefficientPerDirection) {
  EXPECT_THAT(case_from(scalar_tube).equations.nonlinear, ElementsAre(1));
  EXPECT_EQ(case_from(scalar_tube).equations.velocity.at(0).text, "0");
  const Case advection =
      case_from(scalar_tube, {"equations.kind=advection", "equations.velocity=2"});
  EXPECT_THAT(advection.equations.nonlinear, ElementsAre(0));
  const Case formula = case_from(scalar_tube, {"equations.kind=scalar", "equations.flux=u^3"});
  EXPECT_EQ(case_from(resolved_toml(formula)).equations.flux.at(0).text, "u^3");
}

TEST(Reader, AUsersLawBringsItsVariables) {
  const Case spec = case_from(
      "equations.kind = 'shallow-water'\ngrid.cells = 9\ntime.end = 1\nsource.hu = '-h*u'\n"
      "initial.riemann = { left = { h = 2 }, right = { H = 1, u = 3 } }");
  EXPECT_THAT(spec.initial.flow.riemann->right, ElementsAre(1, 3));
  EXPECT_EQ(spec.source.terms.at(1).text, "-h*u");
  EXPECT_FALSE(spec.exact);
}

TEST(Reader, ARiemannProblemIsExactOnlyWhereNothingDisturbsIt) {
  EXPECT_TRUE(case_from(tube).exact);
  EXPECT_TRUE(case_from(tube, {"exact.mask=x<0.1"}).exact->mask);
  EXPECT_TRUE(case_from(tube, {"grid.cells=[9,9]", "boundary.y=wall"}).exact);
  EXPECT_FALSE(
      case_from(tube, {"grid.cells=[9,9]", "boundary.y=wall", "initial.riemann.left.v=1"}).exact);
  for (const char* change :
       {"boundary.x_upper=wall", "boundary.x=periodic", "source.gravity=1", "source.rho=1"}) {
    EXPECT_FALSE(case_from(tube, {change}).exact) << change;
  }
  EXPECT_TRUE(case_from(scalar_tube, {"equations.velocity=pi"}).exact);
  EXPECT_FALSE(case_from(scalar_tube, {"equations.velocity=x"}).exact);
  EXPECT_FALSE(case_from(scalar_tube, {"equations.diffusion=0.1"}).exact);
  const Case edited = case_from(resolved_toml(case_from(tube)), {"initial.riemann.at=0.3"});
  EXPECT_EQ(edited.exact->flow.riemann->at, 0.3);
}

TEST(Reader, AnOptionReplacesTheFilesWayOfSettingTheStep) {
  const Case spec = case_from(tube + "cfl = 0.3\n", {"time.dt=1e-3"});
  EXPECT_EQ(spec.time.dt, 1e-3);
  EXPECT_FALSE(spec.time.cfl);
}

TEST(Reader, OptionsTakeBareWordsAndPathsFromTheWorkingFolder) {
  const Case spec = case_from(tube, {"Scheme.Name = WENO5", "title=Run #2", "initial.file=old/s.h5",
                                     "output.snapshots=False", "time.end=1", "time.end=2"});
  EXPECT_EQ(spec.scheme.name, "weno5");
  EXPECT_EQ(spec.title, "Run #2");
  EXPECT_EQ(spec.initial.file, std::filesystem::current_path() / "old/s.h5");
  EXPECT_FALSE(spec.initial.flow.riemann || spec.exact || spec.output.snapshots);
  EXPECT_EQ(spec.time.end, 2);
}

TEST(Reader, ARunFromAFileKeepsItsInitialFormulasForTheBoundaries) {
  const Case spec = case_from(every_table, {"initial.file=/s.h5", "boundary.y_lower=initial"});
  EXPECT_TRUE(spec.initial.flow.state.empty());
  EXPECT_EQ(spec.boundary[1][0][0].kind, BoundaryKind::state);
  EXPECT_EQ(spec.boundary[1][0][0].state.at(0).text, "hot ? 2 : 1");
}

std::string widened(const std::string& ascii, bool big_endian) {
  std::string wide;
  for (const char c : ascii) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

TEST(Reader, FilesAsEditorsSaveThemReadAlike) {
  const std::string windows = replaced(tube, "\n", "\r\n");
  for (const std::string& saved :
       {"\xEF\xBB\xBF" + tube, windows, replaced(tube, "\n", "\r"),
        "\xFF\xFE" + widened(windows, false), "\xFE\xFF" + widened(tube, true),
        widened(tube, false),
        "# 20 \xB0"
        "C, caf\xE9\n" +
            tube,
        replaced(replaced(tube, "rho", "RHO"), "grid", "Grid"), replaced(tube, "[200]", "200"),
        replaced(tube, "[200]", "[200.0]")}) {
    EXPECT_EQ(resolved_toml(case_from(saved)), resolved_toml(case_from(tube)));
  }
}

}  // namespace
}  // namespace machstem::test
