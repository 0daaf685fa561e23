#include "machstem/grid/cell_values.hpp"

#include <vector>

#include "machstem/core/collective.hpp"

namespace machstem {

CellValues fetch_cells(const Grid& grid, const Field& field, const Box& wanted) {
  struct Boxes {
    Box owned, wanted;
  };
  const Boxes own{{grid.start(), grid.global(grid.owned().end)}, wanted};
  const int ranks = size_of(grid.comm());
  std::vector<Boxes> boxes(ranks);
  MPI_Allgather(&own, sizeof own, MPI_BYTE, boxes.data(), sizeof own, MPI_BYTE, grid.comm());

  CellValues values(wanted, field.components());
  std::vector<double> sent;
  std::vector<double> received;
  for (int shift = 0, rank = rank_in(grid.comm()); shift < ranks; ++shift) {
    const int to = (rank + shift) % ranks;
    const int from = (rank - shift + ranks) % ranks;
    sent.clear();
    for_each_cell(overlap(own.owned, boxes[to].wanted), [&](Index cell) {
      for (int d = 0; d < max_dimensions; ++d) cell[d] -= grid.start()[d];
      for (int c = 0; c < field.components(); ++c) sent.push_back(*field.at(cell)[c]);
    });
    const Box incoming = overlap(boxes[from].owned, wanted);
    received.resize(incoming.count() * field.components());
    MPI_Sendrecv(sent.data(), static_cast<int>(sent.size()), MPI_DOUBLE, to, 0, received.data(),
                 static_cast<int>(received.size()), MPI_DOUBLE, from, 0, grid.comm(),
                 MPI_STATUS_IGNORE);
    auto next = received.begin();
    for_each_cell(incoming, [&](const Index& cell) {
      for (int c = 0; c < field.components(); ++c) *values.at(cell)[c] = *next++;
    });
  }
  return values;
}

}  // namespace machstem
