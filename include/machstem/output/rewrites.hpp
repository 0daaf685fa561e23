// When a file that replaces itself is worth writing.
#pragma once

#include <mpi.h>

#include <cstdint>

#include "machstem/output/console/stopwatch.hpp"

namespace machstem {

/// Among very many output times, one in a second will do.
class Rewrites {
 public:
  /// Collective. For each output time.
  bool is_due(MPI_Comm comm) {
    constexpr int few_writes = 100;
    int is_due = ++output_times_ <= few_writes || since_write_.seconds() > 1 ? 1 : 0;
    MPI_Bcast(&is_due, 1, MPI_INT, 0, comm);
    if (is_due != 0) since_write_.reset();
    return is_due != 0;
  }

 private:
  std::int64_t output_times_ = 0;
  Stopwatch since_write_;
};

}  // namespace machstem
