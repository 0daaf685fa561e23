#include "machstem/cli/runtime.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <sstream>

#include "machstem/compact/solver_options.hpp"
#include "machstem/core/failure.hpp"
#include "machstem/core/instruction_set.hpp"
#include "machstem/core/petsc.hpp"
#include "machstem/files/files.hpp"

namespace machstem {
namespace {

/// PETSc drops a word that is neither an option nor the value of one, without saying so.
void require_option_syntax(const std::vector<std::string>& options) {
  bool value_may_follow = false;
  for (const std::string& word : options) {
    if (word.starts_with("--") || (!word.starts_with('-') && !value_may_follow)) {
      throw Error(
          ExitStatus::bad_input,
          fmt::format("'{}' stands after --, where only PETSc options such as -log_view go", word));
    }
    value_may_follow = word.starts_with('-');
  }
}

/// PETSc would find out only once the run is over. The option's value is VIEWER:FILE:FORMAT.
void require_writable_log() {
  const char* value = nullptr;
  check(PetscOptionsFindPair(nullptr, nullptr, "-log_view", &value, nullptr));
  std::istringstream fields(value != nullptr ? value : "");
  std::string viewer, file;
  std::getline(fields, viewer, ':');
  if (!std::getline(fields, file, ':')) return;
  on_root(MPI_COMM_WORLD, [&] {
    const std::filesystem::path folder = std::filesystem::path(file).parent_path() / ".";
    if (::access(file.c_str(), W_OK) == 0) return;
    if (errno == ENOENT && ::access(folder.c_str(), W_OK) == 0) return;
    const std::string cause = std::generic_category().message(errno);
    throw write_error("the -log_view file " + file, cause);
  });
}

}  // namespace

MpiRuntime::MpiRuntime() {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);  // FolderLock has a thread
  require_instruction_set();
  watch_for_failures();
}

MpiRuntime::~MpiRuntime() {
  if (std::uncaught_exceptions() > 0) {  // which the caller of run_program is about to catch
    require_shared({ExitStatus::numerics, "an exception has left run_program"});
  }
  MPI_Barrier(MPI_COMM_WORLD);  // no rank reports success while another may still fail
  MPI_Finalize();
}

PetscRuntime::PetscRuntime(const std::string& program, const std::vector<std::string>& options)
    : words_{program, "-no_signal_handler"} {
  require_option_syntax(options);
  words_.insert(words_.end(), options.begin(), options.end());
  for (std::string& word : words_) arguments_.push_back(word.data());
  int count = static_cast<int>(arguments_.size());
  arguments_.push_back(nullptr);
  char** values = arguments_.data();
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  check(PetscInitialize(&count, &values, nullptr, nullptr));
  end_job_on_mpi_errors();
  adopt_solver_options(std::span(arguments_).subspan(1, words_.size() - 1));
  require_writable_log();
}

void PetscRuntime::finish() { check(PetscFinalize()); }

}  // namespace machstem
