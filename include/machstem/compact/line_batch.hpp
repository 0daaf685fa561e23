// Batches of a field's grid lines as pencils. Lines along y and z already lie side by side in
// memory; lines along x are transposed.
#pragma once

#include <algorithm>

#include "machstem/compact/pencil.hpp"
#include "machstem/compact/stretches.hpp"
#include "machstem/grid/field.hpp"

namespace machstem {

/// How many positions along the lines a kernel prefetches ahead.
inline constexpr int lookahead = 8;

struct LineBatch {
  int direction = 0;
  Index first{};  ///< position 0 of the first line
  int lanes = 0;
  Stretches stretches{};  ///< if cut, the lanes hold these in place of lines

  /// The direction in which the lines are neighbours.
  [[nodiscard]] int across() const { return direction == 0 ? 1 : 0; }
  /// The third direction.
  [[nodiscard]] int outer() const { return 3 - direction - across(); }
};

/// How many lines along `direction` to batch, out of `lines` neighbours: an even share, and at
/// most `widest`. Lines along x gain nothing from a wide batch.
int batch_width(int direction, int lines, int widest);

/// Visits batches of at most `width` lines that together cover the cross-section of `box`.
template <class Visit>
void for_each_batch(const Box& box, int direction, int width, Visit&& visit) {
  LineBatch batch{direction};
  const int across = batch.across();
  const int outer = batch.outer();
  for (int k = box.begin[outer]; k < box.end[outer]; ++k) {
    for (int j = box.begin[across]; j < box.end[across]; j += batch.lanes) {
      // A batch that starts among the ghosts ends where the next can start a cache line.
      const int most = across == 0 && j < 0 && width > line_doubles
                           ? (j + width) / line_doubles * line_doubles - j
                           : width;
      batch.first[outer] = k;
      batch.first[across] = j;
      batch.lanes = std::min(most, box.end[across] - j);
      visit(batch);
    }
  }
}

/// Some components of values that are laid out as a field's are.
template <class T>
struct BlockOf {
  RowsOf<T> origin;  ///< at cell (0, 0, 0)
  const Layout& layout;
  int components;

  [[nodiscard]] RowsOf<T> at(const Index& cell) const {
    return origin + (layout.offset(cell) - layout.origin);
  }
};

/// Positions [begin, end) of the lines: the block's own memory, or a copy in `scratch`, which
/// must have a pack's width of positions to spare.
ConstPencil read_lines(const BlockOf<const double>& block, const LineBatch& batch, int begin,
                       int end, Pencil scratch);

/// Stores positions [begin, end). Along x it fills whole aligned packs, like any row kernel. Of
/// stretches it takes each cell from the one that holds it, so they must be stored whole.
void write_lines(ConstPencil pencil, const LineBatch& batch, int begin, int end,
                 const BlockOf<double>& block);

inline ConstPencil read_lines(const Field& field, Components some, const LineBatch& batch,
                              int begin, int end, Pencil scratch) {
  return read_lines({field.at({}).from(some.first), field.layout(), some.count}, batch, begin, end,
                    scratch);
}

inline void write_lines(ConstPencil pencil, const LineBatch& batch, int begin, int end,
                        Field& field, Components some) {
  write_lines(pencil, batch, begin, end,
              {field.at({}).from(some.first), field.layout(), some.count});
}

}  // namespace machstem
