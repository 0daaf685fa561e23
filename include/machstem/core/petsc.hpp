// PETSc's error codes as exceptions.
#pragma once

#include <petscsys.h>

namespace machstem {

/// Throws an Error that carries PETSc's own explanation, or ends the job if not all ranks fail.
void check(PetscErrorCode code);

}  // namespace machstem
