#include "machstem/output/block_values.hpp"

#include <algorithm>

namespace machstem {
namespace {

template <class RowAt>
std::vector<double> joined_rows(const Box& box, RowAt row_at) {
  std::vector<double> values;
  values.reserve(box.count());
  for_each_row(box, [&](const Index& cell) {
    const double* row = row_at(cell);
    values.insert(values.end(), row, row + box.size(0));
  });
  return values;
}

}  // namespace

std::vector<double> stored_values(const Grid& grid, const Field& field, int component) {
  return joined_rows(grid.owned(field.staggering()),
                     [&](const Index& cell) { return field.at(cell)[component]; });
}

void store_values(const Grid& grid, std::span<const double> values, Field& field, int component) {
  const Box box = grid.owned(field.staggering());
  for_each_row(box, [&](const Index& cell) {
    std::copy_n(values.begin(), box.size(0), field.at(cell)[component]);
    values = values.subspan(box.size(0));
  });
}

std::vector<double> primitive_values(const Grid& grid, const Law& law, const Field& u,
                                     int component) {
  const Box box = grid.owned(u.staggering());
  const RowBuffer primitive(law.components(), box.size(0));
  return joined_rows(box, [&](const Index& cell) {
    law.to_primitive(u.at(cell), primitive.rows(), box.size(0));
    return primitive[component];
  });
}

}  // namespace machstem
