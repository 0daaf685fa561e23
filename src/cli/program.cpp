#include <fmt/format.h>
#include <mpi.h>

#include <algorithm>
#include <filesystem>

#include "machstem/cli/commands.hpp"
#include "machstem/cli/runtime.hpp"
#include "machstem/core/collective.hpp"
#include "machstem/machstem.hpp"
#include "machstem/output/console.hpp"

namespace machstem {
namespace {

ExitStatus dispatch(const std::vector<std::string>& words, std::span<const UserLaw> laws) {
  const std::string program = std::filesystem::path(words.at(0)).filename();
  const auto dashes = std::find(words.begin() + 1, words.end(), "--");
  const Action action = parse_command_line(program, {words.begin() + 1, dashes}, all_commands);
  const PetscRuntime petsc(program, {dashes == words.end() ? dashes : dashes + 1, words.end()});
  try {
    const ExitStatus status = action(laws);
    PetscRuntime::warn_of_unused_options();
    return status;
  } catch (const Error&) {
    throw;
  } catch (const std::exception& failure) {
    // Only this rank may know, so it cannot wait for the others to shut down with it.
    const bool memory = dynamic_cast<const std::bad_alloc*>(&failure) != nullptr;
    const Error error(memory ? ExitStatus::bad_input : ExitStatus::numerics,
                      memory ? "out of memory: use fewer cells or more nodes" : failure.what());
    if (size_of(MPI_COMM_WORLD) == 1) throw Error(error);
    fmt::print(stderr, "machstem: error: {}\n", error.what());
    MPI_Abort(MPI_COMM_WORLD, static_cast<int>(error.status()));
    return error.status();
  }
}

}  // namespace

int run_program(int argc, char** argv, const std::vector<UserLaw>& laws) {
  const MpiRuntime mpi;
  try {
    return static_cast<int>(dispatch({argv, argv + argc}, laws));
  } catch (const Error& error) {
    report_error(error.what());
    return static_cast<int>(error.status());
  }
}

}  // namespace machstem
