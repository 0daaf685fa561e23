#include "machstem/output/views/view_numbers.hpp"

#include <numeric>

namespace machstem {
namespace {

Formulas formulas_of(const Quantities& quantities) {
  Formulas formulas;
  for (const Quantity& quantity : quantities) formulas.push_back(quantity.formula.value());
  return formulas;
}

}  // namespace

ViewNumbers::ViewNumbers(const Scope& scope, const ViewGrid& grid)
    : grid_(grid),
      integrands_(scope, formulas_of(grid.view().integrals), names_of(grid.view().fields)),
      derived_(scope, formulas_of(grid.view().derived), names_of(grid.view().integrals)),
      sums_(grid.view().integrals.size()) {}

void ViewNumbers::add(const CellValues& cells, double time) {
  if (sums_.empty()) return;
  const int count = static_cast<int>(grid_.view().fields.size());
  std::vector<double> fields(count);
  std::vector<double> values(sums_.size());
  for_each_cell(cells.box(), [&](const Index& cell) {
    if (!(*cells.at(cell)[count] > 0)) return;
    Vector place{};
    double size = 1;
    for (int d = 0; d < grid_.dimensions(); ++d) {
      if (!grid_.keeps(d)) continue;
      place[d] = std::midpoint(grid_.edge(d, cell[d]), grid_.edge(d, cell[d] + 1));
      size *= grid_.volume_factor(d, cell[d]);
    }
    copy_rows(cells.at(cell), {fields.data(), 1}, count, 1);
    integrands_.evaluate(place, time, fields, values);
    for (std::size_t k = 0; k < sums_.size(); ++k) sums_[k] += size * values[k];
  });
}

std::vector<double> ViewNumbers::take(double time) {
  std::vector<double> numbers = sums_;
  numbers.resize(sums_.size() + grid_.view().derived.size());
  derived_.evaluate({}, time, sums_, std::span(numbers).subspan(sums_.size()));
  std::ranges::fill(sums_, 0);
  return numbers;
}

}  // namespace machstem
