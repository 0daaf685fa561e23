#include "machstem/schemes/central/cell_parts.hpp"

#include <utility>

#include "machstem/core/dispatch.hpp"
#include "machstem/core/pack.hpp"

namespace machstem {
namespace {

template <int D>
using MomentRows = std::array<const double*, 1U << D>;

/// The sum of moment `Set` over the rows that meet at an edge along x, signed as their parts there
/// are. It folds one direction at a time, which makes mirror images round alike.
template <int Set, int Directions>
[[gnu::always_inline]] inline Pack edge_sum(const double* lowest, const Layout& layout) {
  if constexpr (Directions == 1) {
    return load(lowest);
  } else {
    constexpr int d = Directions - 1;
    const Pack below = edge_sum<Set, d>(lowest, layout);
    const Pack above = edge_sum<Set, d>(lowest + layout.stride[d], layout);
    return (Set >> d & 1) != 0 ? below - above : below + above;
  }
}

/// Sums the parts along the edge that lie in the lower and in the upper half of each cell. The
/// small moments are added first.
template <int D, int... Across>
void sum_halves(const MomentRows<D> rows, const Layout layout, Rows halves, int begin, int end,
                std::integer_sequence<int, Across...> /*sets*/) {
  const std::ptrdiff_t next_edge = 2 * layout.stride[1] + layout.stride[2];
  for (int i = begin; i < end; i += pack_width) {
    for (const double* row : rows) prefetch(row + i + next_edge);
    const Pack even = (edge_sum<2 * Across, D>(rows[2 * Across] + i, layout) + ...);
    const Pack odd = (edge_sum<2 * Across + 1, D>(rows[2 * Across + 1] + i, layout) + ...);
    store(halves[0] + i, even - odd);
    store(halves[1] + i, even + odd);
  }
}

}  // namespace

void gather_parts(const Field& averages, const CellParts& parts, int dimensions, const Index& first,
                  Rows halves, Rows out, int n) {
  with_constant<1, max_dimensions>(dimensions, [&](auto constant) {
    constexpr int D = constant();
    Index edge = corner_cells(first, other(averages.staggering()), D).begin;
    const int shift = std::exchange(edge[0], first[0]) - first[0];
    const std::ptrdiff_t next_row = averages.layout().stride[1];
    for (int c = 0; c < averages.components(); ++c) {
      MomentRows<D> rows{averages.at(edge)[c]};
      for (int set = 1; set < 1 << D; ++set) rows[set] = parts.moments[set].at(edge)[c];
      sum_halves<D>(rows, averages.layout(), halves, pack_start(shift), shift + n + 1,
                    std::make_integer_sequence<int, 1 << (D - 1)>{});
      for (int i = 0; i < n; i += pack_width) {
        prefetch(out[c] + i + next_row);
        store(out[c] + i,
              (1.0 / (1 << D)) * (load(halves[1] + shift + i) + load(halves[0] + shift + i + 1)));
      }
    }
  });
}

}  // namespace machstem
