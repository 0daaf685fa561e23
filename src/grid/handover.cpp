#include "machstem/grid/handover.hpp"

#include "machstem/core/collective.hpp"
#include "machstem/core/lists.hpp"

namespace machstem {

// One component at a time, which bounds the memory in transit.
Field Handover::operator()(const Field& old) const {
  const Mesh& mesh = now_.mesh();
  const int ranks = size_of(now_.comm());
  const int own = rank_in(now_.comm());
  const auto cells_of = [&](const Ownership& ownership, int rank) {
    Box cells = block_in(ownership, rank);
    for (int d = 0; old.staggering() == Staggering::staggered && d < mesh.dimensions; ++d)
      cells.end[d] += cells.end[d] == mesh.cells[d] && !mesh.periodic[d] ? 1 : 0;
    return cells;
  };
  // Visits the rows that a block shares with another, by the first one's own indices.
  const auto for_each_shared_row = [](const Box& block, const Box& other, auto visit) {
    const Box shared = overlap(block, other);
    if (shared.count() == 0) return;
    for_each_row(moved(shared, {-block.begin[0], -block.begin[1], -block.begin[2]}),
                 [&](const Index& first) { visit(first, shared.size(0)); });
  };
  Field field;
  collectively(now_.comm(), [&] { field = Field(now_, old.components(), old.staggering()); });
  const Box had = cells_of(before_, own);
  const Box has = cells_of(now_.ownership(), own);
  for (int c = 0; c < old.components(); ++c) {
    std::vector<std::vector<double>> lists(ranks);
    for (int rank = 0; rank < ranks; ++rank) {
      for_each_shared_row(had, cells_of(now_.ownership(), rank), [&](const Index& first, int n) {
        lists[rank].insert(lists[rank].end(), old.at(first)[c], old.at(first)[c] + n);
      });
    }
    lists = swap_lists(now_.comm(), lists);
    for (int rank = 0; rank < ranks; ++rank) {
      const double* next = lists[rank].data();
      for_each_shared_row(has, cells_of(before_, rank), [&](const Index& first, int n) {
        std::copy_n(std::exchange(next, next + n), n, field.at(first)[c]);
      });
    }
  }
  return field;
}

}  // namespace machstem
