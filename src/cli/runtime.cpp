#include "machstem/cli/runtime.hpp"

#include <fmt/format.h>

#include "machstem/compact/ksp.hpp"
#include "machstem/core/error.hpp"
#include "machstem/core/petsc.hpp"
#include "machstem/output/console.hpp"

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

}  // namespace

MpiRuntime::MpiRuntime() { MPI_Init(nullptr, nullptr); }

MpiRuntime::~MpiRuntime() { MPI_Finalize(); }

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
}

PetscRuntime::~PetscRuntime() { PetscFinalize(); }

void PetscRuntime::warn_of_unused_options() {
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  for (PetscInt i = 0; i < count; ++i) {
    const std::string name = names[i];
    const bool read_at_exit = name.starts_with("options_");
    if (!read_at_exit)
      warn(fmt::format("the PETSc option -{} was not used", option_as_given(name)));
  }
  check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
}

}  // namespace machstem
