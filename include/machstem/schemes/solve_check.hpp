// The verdict on a step's linear solves, once all ranks know it.
#pragma once

#include "machstem/core/error.hpp"
#include "machstem/problem/survey.hpp"

namespace machstem {

inline void require_solved(const Survey& survey) {
  if (survey.tally.unsolved == 0) return;
  throw Error(ExitStatus::numerics,
              "a compact system did not converge: choose other -compact_ksp_* or -compact_pc_* "
              "options (-compact_ksp_converged_reason tells why)");
}

}  // namespace machstem
