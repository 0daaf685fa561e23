#include "machstem/problem/continuation.hpp"

#include "machstem/core/row_algebra.hpp"
#include "machstem/core/state_table.hpp"

namespace machstem {

Continuation::Continuation(const Law& law, const Grid& grid)
    : law_(law),
      count_(law.components()),
      fit_(law, grid),
      buffer_((6 + ghost_layers) * count_, LineFit::longest_row, grid.scratch_memory()) {}

void Continuation::fill(const Ends& ends, int layers) const {
  for_each_stretch(0, ends.lines, LineFit::longest_row, [&](int first, int n) {
    const std::ptrdiff_t at = first * ends.along;
    fill_batch({ends.last + at, ends.rest.data != nullptr ? ends.rest + at : ends.rest,
                ends.outward, ends.along, n},
               layers);
  });
}

/// One cell of each line. They are copied to `room` unless they are a row already.
ConstRows Continuation::as_row(ConstRows cells, const Ends& ends, Rows room) const {
  if (ends.along == 1) return cells;
  for (int c = 0; c < count_; ++c) {
    for (int i = 0; i < ends.lines; ++i) room[c][i] = cells[c][i * ends.along];
  }
  return room;
}

void Continuation::fill_batch(const Ends& ends, int layers) const {
  const auto [last, rest, outward, along, n] = ends;
  const std::array ghosts{buffer(6), buffer(7), buffer(8)};
  const ConstRows state = as_row(last, ends, buffer(5));
  LineFit::FiveCells cells;
  for (int k = 0; k < 5; ++k) {
    cells[k] = k == 0 ? state : as_row(last - k * outward, ends, buffer(k));
    if (rest.data == nullptr) continue;
    add_rows(cells[k], -1, as_row(rest - k * outward, ends, ghosts[0]), buffer(k), count_, n);
    cells[k] = buffer(k);
  }
  fit_.extrapolate(cells, state, ghosts, n);
  for (int k = 0; k < layers; ++k) {
    const std::ptrdiff_t beyond = (k + 1) * outward;
    if (rest.data != nullptr)
      add_scaled(1, as_row(rest + beyond, ends, buffer(1)), ghosts[k], count_, n);
    law_.replace_inadmissible(ghosts[k], state, n);
    for (int c = 0; along == 1 && c < count_; ++c) {
      double* to = last[c] + beyond;
      for (int i = 0; i < n; i += pack_width)
        store(to + i, select(first_lanes(n - i), load(ghosts[k][c] + i), load(to + i)));
    }
  }
  for (int c = 0; along != 1 && c < count_; ++c) {
    for (int i = 0; i < n; ++i) {
      double* to = last[c] + i * along;
#pragma GCC unroll 3
      for (int k = 0; k < ghost_layers; ++k) {
        if (k < layers) to[(k + 1) * outward] = ghosts[k][c][i];
      }
    }
  }
}

}  // namespace machstem
