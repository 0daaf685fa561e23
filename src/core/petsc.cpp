#include "machstem/core/petsc.hpp"

#include <string>

#include "machstem/core/failure.hpp"

namespace machstem {
namespace {

/// A template, because PETSc's releases differ in the types of these parameters.
template <class Code, class Char>
std::string explanation(PetscErrorCode (*look_up)(Code, const char**, Char**),
                        PetscErrorCode code) {
  const char* general = nullptr;
  Char* specific = nullptr;
  look_up(code, &general, &specific);
  const char* text = specific != nullptr && *specific != '\0' ? specific : general;
  return text != nullptr ? text : "error " + std::to_string(code);
}

}  // namespace

void check(PetscErrorCode code) {
  if (code == 0) return;
  throw_if_shared({ExitStatus::bad_input, "PETSc: " + explanation(PetscErrorMessage, code)});
}

}  // namespace machstem
