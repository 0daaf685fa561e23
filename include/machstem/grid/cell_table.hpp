// A number that depends on a cell's index along one direction, ready for row kernels.
#pragma once

#include <functional>
#include <vector>

#include "machstem/core/mesh.hpp"
#include "machstem/core/rows.hpp"

namespace machstem {

class CellTable {
 public:
  /// The same in every cell.
  explicit CellTable(double value = 0) : common_(value) {}
  /// `value` takes a global index. It is asked for the block's `cells` from `start` on, and for
  /// their ghosts and padding.
  CellTable(int direction, int start, int cells, const std::function<double(int)>& value)
      : direction_(direction) {
    for (int i = -margin; i < cells + margin; ++i) values_.push_back(value(start + i));
  }

  /// For the row of cells from `first` on. Its `common` is the first cell's.
  [[nodiscard]] RowFactor row(const Index& first) const {
    if (values_.empty()) return {common_};
    const double* at = values_.data() + margin + first[direction_];
    return {*at, direction_ == 0 ? at : nullptr};
  }

 private:
  static constexpr int margin = 3 * line_doubles;

  int direction_ = 0;
  double common_ = 0;
  std::vector<double> values_;
};

}  // namespace machstem
