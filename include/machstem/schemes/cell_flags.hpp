// Flags on the troubled cells that a positivity limiter must treat.
#pragma once

#include "machstem/core/pack.hpp"
#include "machstem/grid/field.hpp"

namespace machstem {

/// Collective. Fills the ghosts of component 0 so that all who share a cell or a face treat it
/// alike: from the neighbouring blocks, and outside the domain by mirroring.
void exchange_flags(const Grid& grid, Field& flags);

/// Which of the pack of cells from `first` on lie in `box`.
inline Mask lanes_within(const Box& box, const Index& first) {
  const auto inside = [&](int d) { return box.begin[d] <= first[d] && first[d] < box.end[d]; };
  return Mask(inside(1) && inside(2)) && first_lanes(box.end[0] - first[0]) &&
         !first_lanes(box.begin[0] - first[0]);
}

int count_lanes(Mask mask);

}  // namespace machstem
