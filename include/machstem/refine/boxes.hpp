// Boxes of cells on two levels, and beyond periodic sides.
#pragma once

#include <functional>
#include <vector>

#include "machstem/grid/cell_values.hpp"

namespace machstem {

/// The layers round a patch that step with it, and are then filled anew.
inline constexpr int patch_halo = 4;
/// The cells of a level that lie between its own edge and that of the next. Halos are interpolated
/// from them.
inline constexpr int nesting_layers = 4;

/// The cells of the next level that fill it.
Box finer(Box cells, int dimensions);
/// The cells of the level before that overlap it.
Box coarser(Box cells, int dimensions);

/// The layer of cells just inside one side.
inline Box last_layer(const Box& cells, int d, int side) {
  const int at = side == lower_side ? cells.begin[d] : cells.end[d] - 1;
  return cells.with(d, at, at + 1);
}
inline Box shifted(const Box& cells, int d, int by) {
  return moved(cells, shifted(Index{}, d, by));
}

/// The least box that holds both. Either may be empty.
Box bounding(const Box& a, const Box& b);

/// Leaves out what lies beyond sides that are not periodic.
Box within_sides(const Mesh& mesh, Box cells);
/// Visits the cells of the domain that a box stands for, and the move that takes them into it.
void for_each_image(const Mesh& mesh, const Box& cells,
                    const std::function<void(const Box& image, const Index& move)>& visit);

/// Takes a hole out of boxes that do not overlap.
void subtract(std::vector<Box>& boxes, const Box& hole);

/// Some cells of an array, of a field or of a message.
struct BoxView {
  Rows first;
  std::array<std::ptrdiff_t, 2> stride;  ///< along y and z

  static BoxView packed(Rows values, const Box& cells) {
    return {values, {cells.size(0), std::ptrdiff_t{cells.size(0)} * cells.size(1)}};
  }
  static BoxView of(const CellValues& values, const Index& first) {
    return {values.at(first), {values.step(1), values.step(2)}};
  }
  /// The row j cells along y and k along z from the first.
  [[nodiscard]] Rows row(int j, int k) const { return first + (j * stride[0] + k * stride[1]); }
};

/// Only the shape of `cells` counts.
void copy_box(const BoxView& from, const BoxView& to, const Box& cells, int components);

}  // namespace machstem
