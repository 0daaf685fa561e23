// A solution at one time: all that a checkpoint must hold to continue bit for bit.
#pragma once

#include <cstdint>
#include <vector>

#include "machstem/grid/field.hpp"
#include "machstem/problem/survey.hpp"

namespace machstem {

struct State {
  Field u;                     ///< conserved variables; only states on the main lattice are output
  std::vector<Field> carried;  ///< what else a scheme evolves, such as a second lattice or slopes
  double time = 0;
  std::int64_t step = 0;
  Survey survey;  ///< of `u`; `Problem::survey(u, time)` restores it after a restart
};

}  // namespace machstem
