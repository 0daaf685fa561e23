// Values on a small box of cells.
#pragma once

#include "machstem/grid/field.hpp"

namespace machstem {

/// Several components over a box of cells, each in memory order with no gaps.
class CellValues {
 public:
  CellValues() = default;
  CellValues(const Box& box, int components)
      : box_(box), values_(components, static_cast<int>(box.count())) {}

  [[nodiscard]] const Box& box() const { return box_; }
  [[nodiscard]] int count() const { return static_cast<int>(box_.count()); }
  [[nodiscard]] std::ptrdiff_t step(int d) const {
    return d == 0 ? 1 : step(d - 1) * box_.size(d - 1);
  }
  [[nodiscard]] Rows rows() const { return values_.rows(); }
  [[nodiscard]] Rows at(const Index& cell) const {
    const Index& first = box_.begin;
    const std::ptrdiff_t row =
        std::ptrdiff_t{cell[2] - first[2]} * box_.size(1) + cell[1] - first[1];
    return rows() + (row * box_.size(0) + cell[0] - first[0]);
  }

 private:
  Box box_;
  RowBuffer values_;
};

}  // namespace machstem
