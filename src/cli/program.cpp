#include <algorithm>
#include <cfenv>
#include <filesystem>

#include "machstem/cli/commands.hpp"
#include "machstem/cli/launcher.hpp"
#include "machstem/cli/runtime.hpp"
#include "machstem/core/failure.hpp"
#include "machstem/machstem.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/run/unused_options.hpp"

namespace machstem {
namespace {

ExitStatus reporting_errors(const std::function<ExitStatus()>& work) {
  try {
    return work();
  } catch (const Error& error) {
    require_shared(error);
    report_error(error.what());
    return error.status();
  }
}

ExitStatus dispatch(const std::vector<std::string>& words, std::span<const UserLaw> laws) {
  const std::string program = std::filesystem::path(words.at(0)).filename();
  const auto dashes = std::find(words.begin() + 1, words.end(), "--");
  const Action action = parse_command_line(program, {words.begin() + 1, dashes}, all_commands);
  const PetscRuntime petsc(program, {dashes == words.end() ? dashes : dashes + 1, words.end()});
  const ExitStatus status = reporting_errors([&] {
    const ExitStatus ending = action(laws);
    warn_of_unused_options();
    return ending;
  });
  PetscRuntime::finish();
  return status;
}

}  // namespace

int run_program(int argc, char** argv, const std::vector<UserLaw>& laws) {
  std::fesetenv(FE_DFL_ENV);  // a program linked with fast math starts with subnormals off
  const std::optional<Launch> launch = find_launch();
  const MpiRuntime mpi;
  return static_cast<int>(reporting_errors([&] {
    require_sound_launch(launch);
    return dispatch({argv, argv + argc}, laws);
  }));
}

}  // namespace machstem
