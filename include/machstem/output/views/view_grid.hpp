// The cells of a view.
#pragma once

#include "machstem/casefile/case.hpp"

namespace machstem {

/// Indices are those of the view's level. One below 0 joins cells in pairs from the lower side on.
class ViewGrid {
 public:
  ViewGrid(const ViewSpec& view, const Mesh& coarsest);

  [[nodiscard]] const ViewSpec& view() const { return view_; }
  [[nodiscard]] int dimensions() const { return mesh_.dimensions; }
  /// Whether the view neither averages over a direction nor cuts across it.
  [[nodiscard]] bool keeps(int d) const { return !view_.mean[d] && !view_.slice[d]; }
  /// The cells that overlap its box, or that hold its slice.
  [[nodiscard]] const Box& range() const { return range_; }
  /// The same with the one index 0 along the directions that it does not keep.
  [[nodiscard]] Box cells() const;

  [[nodiscard]] double edge(int d, int index) const;
  /// See `Mesh::volume_factor`.
  [[nodiscard]] double volume_factor(int d, int index) const;

 private:
  const ViewSpec& view_;
  Mesh mesh_;  ///< that of its level, or the coarsest
  Box range_;
};

}  // namespace machstem
