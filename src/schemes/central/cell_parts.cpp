#include "machstem/schemes/central/cell_parts.hpp"

#include "machstem/core/dispatch.hpp"
#include "machstem/core/pack.hpp"

namespace machstem {
namespace {

template <int D>
using MomentRows = std::array<const double*, 1U << D>;

/// The sum of moment `Set` over the cells that meet at a corner, signed as their parts there are.
/// It folds one direction at a time, which makes mirror images round alike.
template <int Set, int Directions>
[[gnu::always_inline]] inline Pack corner_sum(const double* lowest, const Layout& layout) {
  if constexpr (Directions == 0) {
    return load(lowest);
  } else {
    constexpr int d = Directions - 1;
    const Pack below = corner_sum<Set, d>(lowest, layout);
    const Pack above = corner_sum<Set, d>(lowest + layout.stride[d], layout);
    return (Set >> d & 1) != 0 ? below - above : below + above;
  }
}

template <int D, int... Sets>
void gather_row(const MomentRows<D> rows, const Layout layout, double* out, int n,
                std::integer_sequence<int, Sets...> /*sets*/) {
  for (int i = 0; i < n; i += pack_width) {
    const Pack moments = (corner_sum<Sets + 1, D>(rows[Sets + 1] + i, layout) + ...);
    store(out + i, (1.0 / (1 << D)) * (corner_sum<0, D>(rows[0] + i, layout) + moments));
  }
}

}  // namespace

void gather_parts(const Field& averages, const CellParts& parts, int dimensions, const Index& first,
                  Rows out, int n) {
  with_constant<1, max_dimensions>(dimensions, [&](auto constant) {
    constexpr int D = constant();
    const Index lowest = corner_cells(first, other(averages.lattice()), D).begin;
    for (int c = 0; c < averages.components(); ++c) {
      MomentRows<D> rows{averages.at(lowest)[c]};
      for (int set = 1; set < 1 << D; ++set) rows[set] = parts.moments[set].at(lowest)[c];
      gather_row<D>(rows, averages.layout(), out[c], n,
                    std::make_integer_sequence<int, (1 << D) - 1>{});
    }
  });
}

}  // namespace machstem
