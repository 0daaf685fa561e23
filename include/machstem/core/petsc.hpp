// PETSc's error codes as exceptions.
#pragma once

#include <petscsys.h>

namespace machstem {

/// Throws an Error that carries PETSc's own explanation.
void check(PetscErrorCode code);

}  // namespace machstem
