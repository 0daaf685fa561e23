// Agreement between ranks.
#pragma once

#include <mpi.h>

#include <functional>
#include <string>

namespace machstem {

int rank_in(MPI_Comm comm);
int size_of(MPI_Comm comm);

/// Gives every rank the text that `root` holds.
void broadcast(MPI_Comm comm, std::string& text, int root = 0);

/// Runs `work`, which must not communicate, on each rank. If it throws anywhere, every rank throws
/// the Error of the lowest rank that failed.
void collectively(MPI_Comm comm, const std::function<void()>& work);

}  // namespace machstem
