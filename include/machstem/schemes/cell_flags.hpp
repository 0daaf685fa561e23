// Flags on the troubled cells that a positivity limiter must treat.
#pragma once

#include <vector>

#include "machstem/core/pack.hpp"
#include "machstem/grid/cell_bits.hpp"
#include "machstem/grid/field.hpp"

namespace machstem {

/// Collective. Fills the ghosts so that all who share a cell or a face treat it alike: from the
/// neighbouring blocks, and so many layers outside the domain by mirroring.
void exchange_flags(const Grid& grid, Field& flags, int layers = 1, int components = 1);
/// The same for all layers of bits, which travel in `scratch`.
void exchange_flags(const Grid& grid, CellBits& flags, Staggering staggering, Field& scratch);

/// Appends the packs among so many layers of ghosts in which any of those components is not zero.
void list_ghost_packs(const Grid& grid, const Field& flags, int layers, int components,
                      std::vector<Index>& packs);

/// Which of the pack of cells from `first` on lie in `box`.
inline Mask lanes_within(const Box& box, const Index& first) {
  const auto inside = [&](int d) { return box.begin[d] <= first[d] && first[d] < box.end[d]; };
  return Mask(inside(1) && inside(2)) && first_lanes(box.end[0] - first[0]) &&
         !first_lanes(box.begin[0] - first[0]);
}

int count_lanes(Mask mask);

/// And leaves each once.
void sort_in_memory_order(std::vector<Index>& packs);

}  // namespace machstem
