#include <memory>

#include "machstem/cli/case_arguments.hpp"
#include "machstem/cli/commands.hpp"
#include "machstem/run/recorded_run.hpp"
#include "machstem/run/signals.hpp"
#include "machstem/run/user_law.hpp"

namespace machstem {
namespace {

struct RunArguments {
  CaseArguments spec;
  std::string out;
  std::optional<std::string> restart;
  bool overwrite = false;
};

ExitStatus run_case(const RunArguments& arguments, std::span<const UserLaw> laws) {
  catch_stop_signals();
  const Case spec = arguments.spec.read(laws);
  const RunOptions options{.folder = arguments.out.empty() ? "out/" + spec.name : arguments.out,
                           .restart = arguments.restart,
                           .overwrite = arguments.overwrite};
  SetUpWatch watch;
  Simulation simulation(MPI_COMM_WORLD, spec, user_law_for(spec, laws));
  return run_and_record(simulation, options, watch) == Outcome::interrupted
             ? ExitStatus::interrupted
             : ExitStatus::done;
}

}  // namespace

Action run_command(Options& options) {
  const auto arguments = std::make_shared<RunArguments>();
  arguments->spec.declare(options);
  options.add("--out", arguments->out, "The folder for the results; out/<case name> by default");
  options.add_optional("--restart", arguments->restart,
                       "Continue from FILE, or from the folder's newest good checkpoint if any");
  options.add("--overwrite", arguments->overwrite, "Replace the results in the folder");
  return [arguments](std::span<const UserLaw> laws) { return run_case(*arguments, laws); };
}

}  // namespace machstem
