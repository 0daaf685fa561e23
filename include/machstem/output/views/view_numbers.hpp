// The integrals of a view, and the numbers that are derived from them.
#pragma once

#include "machstem/grid/cell_values.hpp"
#include "machstem/output/views/view_grid.hpp"

namespace machstem {

class ViewNumbers {
 public:
  ViewNumbers(const Scope& scope, const ViewGrid& grid);

  /// Adds some of the view's cells, as `collect_view` gives them, by the midpoint rule.
  void add(const CellValues& cells, double time);
  /// The integrals and then the derived numbers, once all cells have been added. It begins anew.
  std::vector<double> take(double time);

 private:
  const ViewGrid& grid_;
  Evaluator integrands_, derived_;
  std::vector<double> sums_;
};

}  // namespace machstem
