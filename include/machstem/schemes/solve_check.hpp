// The verdict on a step's linear solves, once all ranks know it.
#pragma once

#include "machstem/core/error.hpp"
#include "machstem/problem/diagnostics.hpp"

namespace machstem {

inline void require_solved(const Diagnostics& diagnostics) {
  if (diagnostics.counters.unsolved == 0) return;
  throw Error(ExitStatus::numerics,
              "a compact system did not converge: choose other -compact_ksp_* or -compact_pc_* "
              "options (-compact_ksp_converged_reason tells why)");
}

}  // namespace machstem
