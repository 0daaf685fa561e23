#include <memory>

#include "machstem/cli/case_arguments.hpp"
#include "machstem/cli/commands.hpp"
#include "machstem/cli/study_arguments.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/run/studies/convergence.hpp"

namespace machstem {
namespace {

struct ConvergeArguments {
  CaseArguments spec;
  StudyArguments study;
  std::vector<int> cells;
};

ExitStatus converge(const ConvergeArguments& arguments, std::span<const UserLaw> laws) {
  const Subject subject(arguments.spec.source(), laws);
  const Case& base = subject.base();
  require_rising(arguments.cells);
  if (arguments.cells.size() < 2) {
    throw Error(ExitStatus::bad_input,
                "converge needs at least two grids, as in --cells 50,100,200");
  }
  std::vector<Case> grids;
  for (const int cells : arguments.cells) grids.push_back(subject.vary(cells));
  const std::string against = base.exact ? "the exact solution" : "the next finer grid";
  const std::string title = base.title + "\n" + base.scheme.name + ", against " + against;
  const StudyFolder folder = arguments.study.open(base.name + "-converge", title);
  const Table table = study_convergence(subject, grids);
  say("\n" + title + "\n" + table.text() + "\n");
  folder.write("convergence.csv", table);
  folder.draw();
  return ExitStatus::done;
}

}  // namespace

Action converge_command(Options& options) {
  const auto arguments = std::make_shared<ConvergeArguments>();
  arguments->spec.declare(options);
  options.add("--cells", arguments->cells,
              "Cells along x, as in 50,100,200; the other directions keep their proportion");
  arguments->study.declare(options);
  return [arguments](std::span<const UserLaw> laws) { return converge(*arguments, laws); };
}

}  // namespace machstem
