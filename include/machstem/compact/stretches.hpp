// A lone line, cut into one stretch for each lane as it is cut between ranks.
#pragma once

#include <algorithm>

#include "machstem/core/rows.hpp"

namespace machstem {

/// The first few may be one cell shorter than the rest.
class Stretches {
 public:
  static constexpr int count = line_doubles;
  /// Shorter lines gain less than their junctions cost.
  static constexpr int fewest_cells = 4 * count;

  /// Of a line that is left whole.
  Stretches() = default;
  explicit Stretches(int cells)
      : rows_((cells + count - 1) / count), short_(rows_ * count - cells) {}

  [[nodiscard]] bool cut() const { return rows_ > 0; }
  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] int short_ones() const { return short_; }
  [[nodiscard]] int start(int stretch) const { return stretch * rows_ - std::min(stretch, short_); }

 private:
  int rows_ = 0;
  int short_ = 0;
};

}  // namespace machstem
