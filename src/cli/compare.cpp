#include <memory>

#include "machstem/cli/case_arguments.hpp"
#include "machstem/cli/commands.hpp"
#include "machstem/cli/study_arguments.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/run/studies/comparison.hpp"

namespace machstem {
namespace {

struct CompareArguments {
  CaseArguments spec;
  StudyArguments study;
  std::vector<std::string> schemes;
  std::vector<int> cells;
};

std::vector<int> up_to_own_grid(const Case& spec) {
  std::vector<int> cells;
  for (const int divisor : {4, 2, 1}) {
    if (divisor == 1 || spec.mesh.cells[0] / divisor >= 8)
      cells.push_back(spec.mesh.cells[0] / divisor);
  }
  return cells;
}

ExitStatus compare(const CompareArguments& arguments, std::span<const UserLaw> laws) {
  const Subject subject(arguments.spec.source(), laws);
  const Case& base = subject.base();
  if (arguments.schemes.empty()) {
    throw Error(ExitStatus::bad_input,
                "compare needs schemes, as in --schemes ccrweno,weno5,muscl");
  }
  require_rising(arguments.cells);
  const std::vector<int> cells = arguments.cells.empty() ? up_to_own_grid(base) : arguments.cells;
  std::vector<Contender> contenders;
  for (const std::string& variant : arguments.schemes) {
    Contender& contender = contenders.emplace_back(Contender{variant, {}});
    for (const int count : cells) contender.grids.push_back(subject.vary(count, variant));
  }
  std::optional<Case> reference;
  if (!base.exact) reference = subject.vary(2 * cells.back());
  const std::string against =
      reference ? base.scheme.name + " on " + std::to_string(2 * cells.back()) + " cells"
                : "the exact solution";
  const std::string title =
      base.title + "\n" + base.equations.variables.primitive[0] + ", against " + against;

  const StudyFolder folder = arguments.study.open(base.name + "-compare", title);
  const Comparison comparison = compare_schemes(subject, contenders, reference);
  say("\n" + title + "\n" + comparison.costs.text() + "\n");
  folder.write("comparison.csv", comparison.costs);
  folder.write("profiles.csv", comparison.profiles);
  folder.draw();
  return comparison.failures > 0 ? ExitStatus::numerics : ExitStatus::done;
}

}  // namespace

Action compare_command(Options& options) {
  const auto arguments = std::make_shared<CompareArguments>();
  arguments->spec.declare(options);
  options.add("--schemes", arguments->schemes,
              "Schemes, each with any keys of its own, as in ccrweno,weno5:flux=roe:weights=js");
  options.add("--cells", arguments->cells,
              "Cells along x; by default a quarter, half and all of the case's");
  arguments->study.declare(options);
  return [arguments](std::span<const UserLaw> laws) { return compare(*arguments, laws); };
}

}  // namespace machstem
