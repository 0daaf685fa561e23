#include "machstem/core/petsc.hpp"

#include <string>

#include "machstem/core/error.hpp"

namespace machstem {

void check(PetscErrorCode code) {
  if (code == 0) return;
  const char* general = nullptr;
  char* specific = nullptr;
  PetscErrorMessage(code, &general, &specific);
  const char* text = specific != nullptr && *specific != '\0' ? specific : general;
  throw Error(ExitStatus::bad_input,
              "PETSc: " + (text != nullptr ? std::string(text) : "error " + std::to_string(code)));
}

}  // namespace machstem
