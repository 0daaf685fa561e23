#include "machstem/schemes/central/reconstruction/subcell_limiters.hpp"

#include "machstem/stencils/hierarchical.hpp"

namespace machstem {
namespace {

/// Calls `limit(cell, values)` on each pack with a jump, and keeps its changes in those lanes.
template <class Limit>
void limit_jumps(const SubcellRow& row, Limit limit) {
  const int c = row.component;
  for (int i = 0; i < row.n; i += pack_width) {
    const Index cell = shifted(row.first, 0, i);
    std::array<Pack, 1U << max_dimensions> values;
    values[0] = load(row.in.midpoint.at(cell)[c]) - load(row.averages.at(cell)[c]);
    for (int set = 1; set < row.in.count(); ++set)
      values[set] = load(row.in.moments[set].at(cell)[c]);
    const Mask jump = load(row.jumps + i) > Pack(0.0);
    auto limited = values;
    if (any(jump)) limit(cell, limited);
    for (int set = 0; set < row.in.count(); ++set)
      store(row.out[set] + i, select(jump, limited[set], values[set]));
  }
}

/// Eq. 4.15, with the thesis's r = 0.2.
void relax_subcells(const SubcellRow& row) {
  limit_jumps(row, [&](const Index& /*cell*/, auto& values) {
    for (int set = 1; set < row.in.count(); ++set) values[set] *= 0.8;
  });
}

/// The midpoint's correction is the sum of one for each direction. Each direction takes its own
/// leading term and an equal share of the rest.
CellProfile<Pack> profile_along(const SubcellRow& row, const Index& cell, int direction) {
  const auto value = [&](const Field& field, const Index& at) {
    return load(field.at(at)[row.component]);
  };
  const Pack average = value(row.averages, cell);
  Pack own(0.0);
  Pack rest = value(row.in.midpoint, cell) - average;
  for (int d = 0; d < row.dimensions; ++d) {
    const Pack leading = (2.0 * average - (value(row.averages, shifted(cell, d, -1)) +
                                           value(row.averages, shifted(cell, d, 1)))) /
                         24.0;
    rest -= leading;
    if (d == direction) own = leading;
  }
  return {average, value(row.in.moments[1 << direction], cell), own + rest / row.dimensions};
}

/// The thesis's limiter is one-dimensional. It is applied along each direction, and the mixed
/// moments are dropped.
template <int Degree>
void limit_hierarchically(const SubcellRow& row) {
  limit_jumps(row, [&](const Index& cell, auto& values) {
    values.fill(Pack(0.0));
    for (int d = 0; d < row.dimensions; ++d) {
      std::array<CellProfile<Pack>, 5> cells;
      for (int k = 0; k < 5; ++k) cells[k] = profile_along(row, shifted(cell, d, k - 2), d);
      const CellProfile<Pack> limited = hierarchically_limited<Degree>(cells);
      values[0] += limited.correction;
      values[1 << d] = limited.moment;
    }
  });
}

constexpr auto limiters_of_subcells = std::to_array<SubcellLimiter>({
    {"subcell-relaxation",
     "ccrweno-classic: subcells at a jump move a fifth of the way to the average", relax_subcells},
    {"hr2", "ccrweno-classic: hierarchical reconstruction of a parabola", limit_hierarchically<2>},
    {"hr4", "ccrweno-classic: hierarchical reconstruction of a quartic", limit_hierarchically<4>},
});

}  // namespace

std::span<const SubcellLimiter> subcell_limiters() { return limiters_of_subcells; }

}  // namespace machstem
