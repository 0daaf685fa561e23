#include <fmt/format.h>

#include <cmath>
#include <memory>

#include "machstem/cli/commands.hpp"
#include "machstem/cli/study_arguments.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/run/studies/analysis.hpp"
#include "machstem/run/studies/trial.hpp"

namespace machstem {
namespace {

struct AnalyzeArguments {
  std::string subject;
  std::vector<std::string> overrides;
  double cfl = 0;
  std::vector<double> left, right;
  Material gas;  ///< an ideal one
  StudyArguments study;
};

/// Unit speed makes the mesh ratio the CFL number, and unlike time.cfl it may be an unstable one.
constexpr const char* model_problem = R"(
equations = { kind = "advection", velocity = [1] }
grid.cells = [100]
initial.u = 0
boundary.all = "periodic"
time.end = 1
)";

Analysis of_scheme(const AnalyzeArguments& arguments) {
  if (!(arguments.cfl >= 0 && arguments.cfl <= 100))
    throw Error(ExitStatus::bad_input, "--cfl must lie between 0 and 100");
  CaseSource source{"analyze", model_problem, arguments.overrides};
  if (arguments.cfl > 0)
    source.overrides.push_back(fmt::format("time.mesh_ratio={}", arguments.cfl));
  const std::string name = arguments.subject.substr(0, arguments.subject.find(':'));
  source.overrides.push_back("scheme.name=" + name);
  const Case spec = Subject(source, {}).vary(0, arguments.subject);
  if (spec.time.dt) throw Error(ExitStatus::bad_input, "analyze takes --cfl, not time.dt");
  return analyze_scheme(spec);
}

Analysis of_jump(const AnalyzeArguments& arguments) {
  for (const auto* state : {&arguments.left, &arguments.right}) {
    const bool finite =
        std::ranges::all_of(*state, [](double value) { return std::isfinite(value); });
    const bool sized =
        state->size() >= 3 && state->size() <= 5 && state->size() == arguments.left.size();
    if (finite && sized && state->front() > 0 && state->back() > 0) continue;
    throw Error(ExitStatus::bad_input,
                "--left and --right each take rho,u,p or rho,u,v,p or rho,u,v,w,p, with rho and p "
                "positive");
  }
  if (!(arguments.gas.constants.front() > 1))
    throw Error(ExitStatus::bad_input, "--gamma must be above 1");
  return analyze_jump(arguments.left, arguments.right, arguments.gas);
}

ExitStatus analyze(const AnalyzeArguments& arguments) {
  const bool jump = arguments.subject == "jump";
  if (!jump && !(arguments.left.empty() && arguments.right.empty())) {
    throw Error(ExitStatus::bad_input, "--left and --right belong to 'machstem analyze jump'");
  }
  const Analysis analysis = jump ? of_jump(arguments) : of_scheme(arguments);
  say(analysis.figures.text());
  if (arguments.study.out.empty()) return ExitStatus::done;
  const StudyFolder folder = arguments.study.open("", arguments.subject);
  folder.write("analysis.csv", analysis.figures);
  for (const auto& [name, table] : analysis.curves) folder.write(name, table);
  if (!analysis.curves.empty()) folder.draw();
  return ExitStatus::done;
}

}  // namespace

Action analyze_command(Options& options) {
  const auto arguments = std::make_shared<AnalyzeArguments>();
  options.add("SUBJECT", arguments->subject,
              "A scheme with any keys of its own, as in ccrweno-classic:d1=1; or jump");
  options.add_repeated("--set", arguments->overrides,
                       "KEY=VALUE: a key of the scheme, as in time.integrator=rk4");
  options.add("--cfl", arguments->cfl, "The CFL number; by default the scheme's own");
  options.add("--left", arguments->left, "For a jump across x: rho,u,p or rho,u,v,p on the left");
  options.add("--right", arguments->right, "The same on the right");
  options.add("--gamma", arguments->gas.constants.front(),
              "For a jump: the ratio of specific heats");
  arguments->study.declare(options, "A folder for the curves and their pictures; none by default");
  return [arguments](std::span<const UserLaw>) { return analyze(*arguments); };
}

}  // namespace machstem
