// A solution at one time: all that a checkpoint must hold to continue bit for bit.
#pragma once

#include <cstdint>
#include <vector>

#include "machstem/grid/field.hpp"
#include "machstem/problem/diagnostics.hpp"

namespace machstem {

/// What a scheme evolves.
struct Solution {
  Field u;                     ///< conserved variables; only states on the primal grid are output
  std::vector<Field> carried;  ///< what else a scheme evolves, such as a second grid or a gradient
  RowBuffer band{};  ///< with bodies, the conserved variables in the control volumes near them

  /// No row without bodies.
  [[nodiscard]] Rows band_rows() const { return band.empty() ? Rows{} : band.rows(); }
};

struct State : Solution {
  double time = 0;
  std::int64_t step = 0;
  Diagnostics diagnostics;  ///< of `u`; `Problem::diagnose(u, time)` restores it after a restart
  TracerRanges bounds{};    ///< of the initial state, and of all that has entered since
};

}  // namespace machstem
