// The blocks and the memory that a case needs, worked out without allocating them.
#pragma once

#include <mpi.h>

#include "machstem/casefile/case.hpp"

namespace machstem {

struct Footprint {
  Index rank_grid{1, 1, 1};
  Index largest_block{1, 1, 1};
  Index smallest_block{1, 1, 1};
  double bytes_per_rank = 0;  ///< at most
  double bytes_in_all = 0;
  double coupled_unknowns = 0;  ///< of a linear system that spans all ranks
};

/// Throws an Error if the mesh cannot be shared among so many ranks, or a body's file is at fault.
Footprint predict_footprint(const Case& spec, int ranks);

/// The memory of this machine, or the share of it that this job may use.
double node_memory();

/// Collective. Throws an Error if some node cannot hold the blocks of its ranks.
void require_memory(MPI_Comm comm, const Case& spec);

/// Collective. What every rank has left beside its block.
double spare_memory(MPI_Comm comm, const Case& spec);

}  // namespace machstem
