// Failures that only some ranks know of. The others may be waiting in any collective call, so such
// a rank can neither tell them nor unwind: it prints the cause and has MPI end the job.
#pragma once

#include "machstem/core/error.hpp"

namespace machstem {

/// The exception that is being handled, whatever its type.
Error current_error();

/// Returns if every rank comes here with the same error within a few seconds, so that they can
/// clean up together. Otherwise it ends the job. Call it before communicating in a `catch`.
void require_shared(const Error& error);

/// For the failure of a library's collective call, which the other ranks may never leave.
[[noreturn]] void throw_if_shared(const Error& error);

/// While it lives, errors need not be shared, because `collectively` will share them.
class LocalWork {
 public:
  LocalWork();
  LocalWork(const LocalWork&) = delete;
  LocalWork& operator=(const LocalWork&) = delete;
  ~LocalWork();
};

/// Collective, after MPI_Init. From then on an exception that nothing catches ends the job with its
/// cause. Catch only Errors: the rest are one rank's, and destructors may wait for all.
void watch_for_failures();

/// Makes an error in an MPI call end the job with its cause. PetscInitialize undoes this.
void end_job_on_mpi_errors();

}  // namespace machstem
