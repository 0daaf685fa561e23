#include "machstem/core/collective.hpp"

#include "machstem/core/failure.hpp"

namespace machstem {

int rank_in(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

int size_of(MPI_Comm comm) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  return size;
}

void broadcast(MPI_Comm comm, std::string& text, int root) {
  int length = static_cast<int>(text.size());
  MPI_Bcast(&length, 1, MPI_INT, root, comm);
  text.resize(length);
  MPI_Bcast(text.data(), length, MPI_CHAR, root, comm);
}

void collectively(MPI_Comm comm, const std::function<void()>& work) {
  int status = 0;
  std::string message;
  try {
    const LocalWork local;
    work();
  } catch (...) {
    const Error error = current_error();
    status = static_cast<int>(error.status());
    message = error.what();
  }
  int first_failed = status != 0 ? rank_in(comm) : size_of(comm);
  MPI_Allreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, comm);
  if (first_failed == size_of(comm)) return;
  MPI_Bcast(&status, 1, MPI_INT, first_failed, comm);
  broadcast(comm, message, first_failed);
  throw Error(static_cast<ExitStatus>(status), message);
}

}  // namespace machstem
