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
template <int D, unsigned Directions, class WeightOf>
[[gnu::flatten]] void SubcellFluxes::add_filtered(const Subcells& subcells, const Box& slab,
                                                  int first_row, double dt, WeightOf weight_of,
                                                  Field& to, Components components) const {
  constexpr int last = D - 1;
  constexpr int reach = D > 1 && (Directions >> last & 1U) != 0 ? filter_reach : 0;
  const Layout layout = to.layout();
  const std::ptrdiff_t next_row = means_.row_stride();
  const int n = slab.size(0);
  for (int c = 0; c < components.count; ++c) {
    std::array<const double*, filter_width> slabs{};
    for (int k = -reach; k <= reach; ++k)
      slabs[k + filter_reach] = means_.at(shifted(slab.begin, last, k))[first_row + c];
    const std::ptrdiff_t coming = to_next_in_slab(layout, D, c, components.count);
    for_each_row(slab, [&](const Index& first) {
      const RowFactor weight = weight_of(first);
      const std::ptrdiff_t row = (first[1] - slab.begin[1]) * next_row;
      double* out = to.at(first)[components.first + c];
      std::array<const LaneBits*, D> troubled{};
      for (int d = 0; d < D; ++d) troubled[d] = subcells.troubled().along[d].at(first);
      for (std::ptrdiff_t i = 0, p = 0; i < n; i += pack_width, ++p) {
        const auto f = [&](const Index& offset) {
          const double* centre = slabs[filter_reach + (D > 1 ? offset[last] : 0)] + row + i;
          return load_shifted(centre + (D > 2 ? offset[1] * next_row : 0), offset[0]);
        };
        LaneBits bits = 0;
        for (int d = 0; d < D; ++d) bits |= (Directions >> d & 1U) != 0 ? troubled[d][p] : 0;
        const Pack mean = select(mask_of(bits), f({}), f({}) + filter_change<Directions>(f));
        prefetch(out + i + coming);
        store(out + i, fma(dt * factors_at(weight, i), mean, load(out + i)));
      }
    });
  }
}

template <int D>
void SubcellFluxes::add_slab(const Field& averages, double dt, Subcells& subcells,
                             const Box& slab) {
  constexpr unsigned all_directions = (1U << D) - 1;
  const Staggering on = averages.staggering();
  const int count = law_.components();
  for (int d = 0; d < D; ++d) {
    const CellTable& weights = geometry_.along(d, on).flux_weight;
    with_constant<0, D - 1>(d, [&](auto normal) {
      add_filtered<D, all_directions & ~(1U << normal())>(
          subcells, slab, d * count, dt, [&](const Index& first) { return weights.row(first); },
          subcells.moments[1 << d], {0, count});
    });
  }
  if (!balance_.has_source()) return;
  for_each_row(slab, [&](const Index& first) {
    copy_rows(averages.at(first), with_source_.at(first), count, slab.size(0));
  });
  for (int row = D * count; const auto& term : balance_.sources()) {
    for (const bool of_moment : {false, true}) {
      if (of_moment && !term->weights(Site::on(on, slab.begin, 0)).moment) continue;
      const auto weight_of = [&](const Index& first) {
        const auto [mean, moment] = term->weights(Site::on(on, first, 0));
        return of_moment ? moment.value_or(RowFactor()) : mean;
      };
      Field& to = of_moment ? subcells.moments[1 << (D - 1)] : with_source_;
      term->balances_flux ? add_filtered<D, all_directions / 2>(subcells, slab, row, dt, weight_of,
                                                                to, term->components)
                          : add_filtered<D, all_directions>(subcells, slab, row, dt, weight_of, to,
                                                            term->components);
    }
    row += term->components.count;
  }
}

Field& SubcellFluxes::add(Field& averages, std::span<const TimeNode> nodes, double dt,
                          Subcells& subcells) {
  const auto average = [&](const Index& first, Rows out, int n) {
    average_in_time(nodes, first, out, n);
  };
  const auto add_to_moments = [&](const Box& slab) {
    with_constant<1, max_dimensions>(law_.dimensions(),
                                     [&](auto d) { add_slab<d()>(averages, dt, subcells, slab); });
  };
  sweep_during_exchange(problem_, *nodes.back().values, Unknowns::points, nodes.back().time,
                        donor_cells(problem_.grid(), averages.staggering()), [&](const Box& box) {
                          const PhaseScope phase(Phase::update);
                          means_.sweep_slabs(box, average, add_to_moments);
                        });
  if (!balance_.has_source()) return averages;
  with_source_.move_to(averages.staggering());
  problem_.reflect_at_walls(with_source_, nodes.front().time);
  return with_source_;
}

}  // namespace machstem
