// A copy of one component with a halo of any depth, which may span several neighbouring blocks.
#pragma once

#include <array>
#include <vector>

#include "machstem/grid/field.hpp"

namespace machstem {

class WideBlock {
 public:
  explicit WideBlock(const Grid& grid) : grid_(grid) {}

  /// Collective. `u` has its ghosts filled, and `depth` is the same on all ranks. Outside the
  /// domain, only the cells that are ghosts of some block get a value.
  void gather(const Field& u, const Index& depth);

  [[nodiscard]] const double* at(const Index& cell) const { return values_.data() + offset(cell); }
  [[nodiscard]] std::ptrdiff_t stride(int d) const { return stride_[d]; }

 private:
  [[nodiscard]] std::ptrdiff_t offset(const Index& cell) const;
  void deepen(int d, int known, int layers, const Box& filled);

  const Grid& grid_;
  Box box_;
  std::array<std::ptrdiff_t, max_dimensions> stride_{};
  std::vector<double> values_;
  std::array<std::vector<double>, 2> sent_, received_;
};

}  // namespace machstem
