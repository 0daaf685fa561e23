#include "machstem/problem/continuation.hpp"

#include "machstem/core/row_algebra.hpp"
#include "machstem/core/state_table.hpp"

namespace machstem {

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
    add_scaled(1, cells[0], ghosts[k], count_, n);
    if (rest.data != nullptr)
      add_scaled(1, as_row(rest + beyond, ends, buffer(1)), ghosts[k], count_, n);
    law_.replace_inadmissible(ghosts[k], state, n);
    if (along == 1) copy_rows(ghosts[k], last + beyond, count_, n);
    for (int c = 0; along != 1 && c < count_; ++c) {
      for (int i = 0; i < n; ++i) last[c][beyond + i * along] = ghosts[k][c][i];
    }
  }
}

}  // namespace machstem
