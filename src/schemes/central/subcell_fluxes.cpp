#include "machstem/schemes/central/subcell_fluxes.hpp"

#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/overlap.hpp"
#include "machstem/schemes/central/neighbourhood.hpp"

namespace machstem {
namespace {

constexpr int filter_reach = 2;
constexpr int filter_width = 2 * filter_reach + 1;

/// The filter of the quadrature along each of `Directions`, applied to `f(offset)`.
template <unsigned Directions, class F>
[[gnu::always_inline]] inline Pack filter_change(const F& f) {
  Pack change(0.0);
#pragma GCC unroll 3
  for (int d = 0; d < max_dimensions; ++d) {
    if ((Directions >> d & 1U) == 0) continue;
    const Pack along =
        face_filter(f({}), opposite_sum(f, offset_by(d, 1)), opposite_sum(f, offset_by(d, 2)));
    change = d == std::countr_zero(Directions) ? along : change + along;
  }
  if constexpr (std::popcount(Directions) < 2) return change;
  return fma(Pack(filter_cross_weight), cross_differences<Directions>(f), change);
}

int rows_of_sources(const BalanceLaw& balance) {
  int rows = 0;
  for (const auto& term : balance.sources()) rows += term->components.count;
  return rows;
}

}  // namespace

SubcellFluxes::SubcellFluxes(const CentralContext& context)
    : problem_(context.problem),
      law_(problem_.law()),
      balance_(context.balance),
      geometry_(problem_.grid()),
      means_(law_.dimensions(), law_.dimensions() * law_.components() + rows_of_sources(balance_),
             filter_reach),
      scratch_(
          problem_.grid().scratch_rows(law_.dimensions() * law_.components(), tile_row_capacity)) {
  if (balance_.has_source()) with_source_ = Field::scratch(problem_.grid(), law_.components());
}

void SubcellFluxes::average_in_time(std::span<const TimeNode> nodes, const Index& first, Rows out,
                                    int n) {
  std::array<Law::WeightedStates, rk4_nodes.size()> states{};
  for (std::size_t s = 0; s < nodes.size(); ++s) {
    const Field& values = *nodes[s].values;
    states[s] = {Site::on(values.staggering(), first, nodes[s].time), values.at(first),
                 nodes[s].weight};
  }
  const auto used = std::span(states).first(nodes.size());
  balance_.mean_fluxes(used, out, scratch_.rows(), n);
  const ConstRows last_flux = out.from((law_.dimensions() - 1) * law_.components());
  for (int row = law_.dimensions() * law_.components(); const auto& term : balance_.sources()) {
    if (term->components.count > 0) term->find_mean(used, last_flux, out.from(row), n);
    row += term->components.count;
  }
}

/// to += dt weight (some rows of the means, filtered along `Directions`). A cell that is troubled
/// along one of them goes unfiltered, for the filter would ring across the jump.
template <unsigned Directions>
[[gnu::flatten]] void SubcellFluxes::add_filtered(const Subcells& subcells, const Index& first,
                                                  int n, Components rows_of_means, double dt,
                                                  RowFactor weight, Rows to) const {
  const auto [first_row, count] = rows_of_means;
  const std::ptrdiff_t stride = means_.at(first).stride;
  const std::ptrdiff_t next_row = problem_.grid().layout().stride[1];
  constexpr int y_reach = (Directions & 2U) != 0 ? filter_reach : 0;
  constexpr int z_reach = (Directions & 4U) != 0 ? filter_reach : 0;
  std::array<std::array<const double*, filter_width>, filter_width> rows{};
  for (int k = -z_reach; k <= z_reach; ++k) {
    for (int j = -y_reach; j <= y_reach; ++j) {
      if (std::abs(j * k) > 1) continue;
      rows[k + filter_reach][j + filter_reach] =
          means_.at({first[0], first[1] + j, first[2] + k})[first_row];
    }
  }
  std::array<const LaneBits*, max_dimensions> troubled{};
  for (int d = 0; d < max_dimensions; ++d) {
    if ((Directions >> d & 1U) != 0) troubled[d] = subcells.troubled().along[d].at(first);
  }

  for (int i = 0; i < n; i += pack_width) {
    LaneBits bits = 0;
    for (int d = 0; d < max_dimensions; ++d) {
      if ((Directions >> d & 1U) != 0) bits |= troubled[d][i / pack_width];
    }
    const Mask unfiltered = mask_of(bits);
    const Pack factor = dt * factors_at(weight, i);
    for (std::ptrdiff_t c = 0, at = i; c < count; ++c, at += stride) {
      const auto f = [&](const Index& offset) {
        return load_shifted(rows[offset[2] + filter_reach][offset[1] + filter_reach] + at,
                            offset[0]);
      };
      const Pack mean = select(unfiltered, f({}), f({}) + filter_change<Directions>(f));
      prefetch(to[c] + i + next_row);
      store(to[c] + i, fma(factor, mean, load(to[c] + i)));
    }
  }
}

template <int D>
void SubcellFluxes::add_row(const Field& averages, double dt, Subcells& subcells,
                            const Index& first, int n) {
  constexpr unsigned all_directions = (1U << D) - 1;
  const int count = law_.components();
  for (int d = 0; d < D; ++d) {
    const RowFactor weight = geometry_.along(d, averages.staggering()).flux_weight.row(first);
    with_constant<0, D - 1>(d, [&](auto normal) {
      add_filtered<all_directions & ~(1U << normal())>(subcells, first, n, {d * count, count}, dt,
                                                       weight, subcells.moments[1 << d].at(first));
    });
  }
  if (!balance_.has_source()) return;
  copy_rows(averages.at(first), with_source_.at(first), count, n);
  for (int row = D * count; const auto& term : balance_.sources()) {
    const auto add_term = [&](RowFactor weight, Field& field) {
      const Components rows{row, term->components.count};
      const Rows to = field.at(first).from(term->components.first);
      term->balances_flux
          ? add_filtered<all_directions / 2>(subcells, first, n, rows, dt, weight, to)
          : add_filtered<all_directions>(subcells, first, n, rows, dt, weight, to);
    };
    const auto [mean, moment] = term->weights(Site::on(averages.staggering(), first, 0));
    add_term(mean, with_source_);
    if (moment) add_term(*moment, subcells.moments[1 << (D - 1)]);
    row += term->components.count;
  }
}

Field& SubcellFluxes::add(Field& averages, std::span<const TimeNode> nodes, double dt,
                          Subcells& subcells) {
  const auto average = [&](const Index& first, Rows out, int n) {
    average_in_time(nodes, first, out, n);
  };
  const auto add_to_moments = [&](const Index& first, int n) {
    with_constant<1, max_dimensions>(
        law_.dimensions(), [&](auto d) { add_row<d()>(averages, dt, subcells, first, n); });
  };
  sweep_during_exchange(problem_, *nodes.back().values, Unknowns::points, nodes.back().time,
                        donor_cells(problem_.grid(), averages.staggering()), [&](const Box& box) {
                          const PhaseScope phase(Phase::update);
                          means_.sweep(box, average, add_to_moments);
                        });
  if (!balance_.has_source()) return averages;
  with_source_.move_to(averages.staggering());
  problem_.reflect_at_walls(with_source_, nodes.front().time);
  return with_source_;
}

}  // namespace machstem
