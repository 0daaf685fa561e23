#include "machstem/schemes/central/reconstruction/tracers.hpp"

#include "machstem/core/choice.hpp"
#include "machstem/core/dispatch.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/schemes/central/neighbourhood.hpp"
#include "machstem/stencils/central.hpp"

namespace machstem {
namespace {

/// Of `value(k)`, for k from -2 to 2.
template <class Value>
[[gnu::always_inline]] inline Differences<Pack> five_point_differences(Value value) {
  return Differences<Pack>::of(value(-2), value(-1), value(0), value(1), value(2));
}

[[gnu::always_inline]] inline Differences<Pack> excess_of(const Differences<Pack>& tracer, Pack Y_0,
                                                          const Differences<Pack>& rho) {
  return {fma(-Y_0, rho.far_left, tracer.far_left), fma(-Y_0, rho.left, tracer.left),
          fma(-Y_0, rho.right, tracer.right), fma(-Y_0, rho.far_right, tracer.far_right)};
}

}  // namespace

CentralTracers::CentralTracers(const CentralContext& context)
    : context_(context),
      grid_(context.problem.grid()),
      epsilon_(context.epsilon),
      compact_(context.method == CentralMethod::ccrweno),
      weights_(entry_named(weights_registry, context.problem.spec().scheme.weights.value()).kind),
      dimensions_(context.problem.law().dimensions()),
      density_(context.problem.law().variables().density.value()),
      first_(context.problem.law().variables().first_tracer()),
      end_(context.problem.law().components()),
      troubled_(grid_) {
  for (int d = 0; d < dimensions_; ++d) {
    excess_moments_[d] = Field(grid_, end_ - first_);
    if (compact_) systems_[d].emplace(grid_, d, end_ - first_);
  }
}

// The rows for rho Y and for rho leave one for the excess's moment e = m - Y_0 m_rho:
//
//     a e[i-1] + (1 - 2a) e[i] + a e[i+1] = rhs(excess) - a sum (Y[i+k] - Y_0) m_rho[i+k], k =
//     -1, 1.
//
// The sum is so small that a second-order m_rho keeps the fifth order.
template <int D>
[[gnu::flatten]] void CentralTracers::set_linear_rows(
    const Row& row, std::span<const double* const> off_diagonals) {
  const double ratio = context_.tuning.fast_ratio;
  const Layout layout = grid_.layout();
  const ConstRows totals = row.averages.at(row.first);
  const ConstRows values = row.reconstructed.at(row.first);
  const Rows midpoint = row.subcells.midpoint.at(row.first);
  const LaneBits* gas_flags = row.subcells.troubled.at(row.first);
  LaneBits* flags = troubled_.at(row.first);
  std::array<Rows, D> rhs;
  std::array<double*, D> own_off_diagonals{};
  for (int d = 0; d < D; ++d) {
    rhs[d] = excess_moments_[d].at(row.first);
    own_off_diagonals[d] = systems_[d]->off_diagonal().at(row.first).data;
  }
  for (int i = 0, p = 0; i < row.n; i += pack_width, ++p) {
    const FieldNeighbours density(totals[density_] + i, layout);
    const FieldNeighbours rho(values[density_] + i, layout);
    const Pack inverse_density = 1.0 / density({});
    std::array<Differences<Pack>, D> of_rho;
    std::array<std::array<Pack, 2>, D> m_over_rho;  // of the cells below and above
    for (int d = 0; d < D; ++d) {
      of_rho[d] = differences_along(rho, d);
      const Pack below = density(offset_by(d, -1));
      const Pack above = density(offset_by(d, 1));
      const Pack shared = 0.125 / (below * above);
      m_over_rho[d] = {(of_rho[d].far_left + of_rho[d].left) * (shared * above),
                       (of_rho[d].right + of_rho[d].far_right) * (shared * below)};
    }
    Mask troubled = mask_of(gas_flags[p]);
    for (int c = first_; c < end_; ++c) {
      const FieldNeighbours total(totals[c] + i, layout);
      const FieldNeighbours u(values[c] + i, layout);
      const Pack Y_0 = total({}) * inverse_density;
      const Pack epsilon =
          fma(Pack(epsilon_.uniform(c)), square(density({})), Pack(smallest_epsilon));
      Pack correction(0.0);
      for (int d = 0; d < D; ++d) {
        const Differences<Pack> differences = differences_along(u, d);
        const Differences<Pack> excess = excess_of(differences, Y_0, of_rho[d]);
        const auto beside = [&](int k) {
          return fma(-Y_0, density(offset_by(d, k)), total(offset_by(d, k)));
        };
        const Pack a = load(off_diagonals[d] + i);
        troubled = troubled || is_troubled(excess, epsilon, Pack(ratio));
        correction += midpoint_correction(differences);
        prefetch(rhs[d][c - first_] + i + layout.stride[1]);
        store(rhs[d][c - first_] + i,
              MomentRow(a).rhs(excess) -
                  select(a > Pack(0.0),
                         a * (beside(-1) * m_over_rho[d][0] + beside(1) * m_over_rho[d][1]),
                         Pack(0.0)));
      }
      prefetch(u.centre + layout.stride[1] + 2 * layout.stride[D - 1]);
      prefetch(midpoint[c] + i + layout.stride[1]);
      store(midpoint[c] + i, u({}) + fma(Pack(midpoint_cross_weight),
                                         cross_differences<(1U << D) - 1>(u), correction));
    }
    flags[p] = bits_of(troubled);
    for (int d = 0; d < D; ++d)
      store(own_off_diagonals[d] + i, select(troubled, Pack(0.0), load(off_diagonals[d] + i)));
  }
}

template <Weights W>
[[gnu::flatten]] void CentralTracers::set_weno_rows(const Row& row) {
  constexpr CentralStencils stencils = CentralStencils::explicit_closure();
  const ConstRows totals = row.averages.at(row.first);
  const ConstRows values = row.reconstructed.at(row.first);
  const Rows midpoint = row.subcells.midpoint.at(row.first);
  const LaneBits* flags = troubled_.at(row.first);
  for (int i = 0; i < row.n; i += pack_width) {
    if (flags[i / pack_width] == 0) continue;
    const Mask troubled = mask_of(flags[i / pack_width]);
    const Pack density = load(totals[density_] + i);
    const Pack inverse_density = 1.0 / density;
    for (int c = first_; c < end_; ++c) {
      const Pack Y_0 = load(totals[c] + i) * inverse_density;
      const Pack epsilon = fma(Pack(epsilon_.uniform(c)), square(density), Pack(smallest_epsilon));
      Pack correction(0.0);
      for (int d = 0; d < dimensions_; ++d) {
        const auto along = [&, step = grid_.layout().stride[d]](int component) {
          return five_point_differences(
              [&](int k) { return load(values[component] + i + k * step); });
        };
        const Differences<Pack> excess = excess_of(along(c), Y_0, along(density_));
        const Triple<Pack> omega =
            normalised(alphas<W>(indicators(excess, epsilon), stencils.ideal));
        double* e = excess_moments_[d].at(row.first)[c - first_] + i;
        store(e, select(troubled, blend(omega, stencils.moments(excess)), load(e)));
        correction += blend(omega, CentralStencils::corrections(excess));
      }
      const Pack value =
          load(values[c] + i) +
          fma(Y_0, load(midpoint[density_] + i) - load(values[density_] + i), correction);
      store(midpoint[c] + i, select(troubled, value, load(midpoint[c] + i)));
    }
  }
}

void CentralTracers::set_moments(const Field& averages, Subcells& subcells, const Index& first,
                                 int n) const {
  const ConstRows totals = averages.at(first);
  std::array<Rows, max_dimensions> m;
  std::array<ConstRows, max_dimensions> e;
  for (int d = 0; d < dimensions_; ++d) {
    m[d] = subcells.moments[1 << d].at(first);
    e[d] = excess_moments_[d].at(first);
  }
  for (int c = first_; c < end_; ++c) {
    for (int i = 0; i < n; i += pack_width) {
      const Pack Y_0 = load(totals[c] + i) / load(totals[density_] + i);
      for (int d = 0; d < dimensions_; ++d)
        store(m[d][c] + i, fma(Y_0, load(m[d][density_] + i), load(e[d][c - first_] + i)));
    }
  }
}

void CentralTracers::set_rows(const Row& row, std::span<const double* const> off_diagonals) {
  if (compact_) {
    with_constant<1, max_dimensions>(dimensions_,
                                     [&](auto d) { set_linear_rows<d()>(row, off_diagonals); });
  } else {
    std::fill_n(troubled_.at(row.first), whole_packs(row.n) / pack_width, all_lanes);
  }
  with_weights(weights_, [&](auto w) { set_weno_rows<w()>(row); });
  // The midpoints of unequal cells need an estimate before the solves.
  if (!compact_ || !grid_.mesh().equal_cells())
    set_moments(row.averages, row.subcells, row.first, row.n);
}

void CentralTracers::solve(const Field& averages, Subcells& subcells,
                           std::span<const FieldLines> lines, SolveCount& count) {
  for (int d = 0; d < dimensions_; ++d) {
    if (lines_[d].parity.empty()) lines_[d] = lines[d];
    lines_[d].parity.assign(end_ - first_, lines[d].parity[density_]);
    lines_[d].cells = lines[d].cells;
    lines_[d].image_depth = lines[d].image_depth;
    systems_[d]->solve(excess_moments_[d], lines_[d], count);
  }
  const PhaseScope phase(Phase::reconstruct);
  const Box donors = donor_cells(grid_, averages.staggering());
  const Box packs = donors.with(0, pack_start(donors.begin[0]), donors.end[0]);
  for_each_row(packs,
               [&](const Index& first) { set_moments(averages, subcells, first, packs.size(0)); });
}

template <Weights W>
[[gnu::flatten]] void CentralTracers::update_with(const Stage& stage, int n) const {
  const LaneBits* flags = troubled_.at(stage.first);
  for (int i = 0; i < n; i += pack_width) {
    if (flags[i / pack_width] == 0) continue;
    const Mask troubled = mask_of(flags[i / pack_width]);
    const Pack density = load(stage.v[density_] + i);
    const Pack inverse_density = 1.0 / density;
    Pack nu(0.0);
    for (int d = 0; d < dimensions_; ++d)
      nu += factors_at(stage.mesh_ratio[d], i) *
            abs(load(stage.fluxes[d][ghost_layers][density_] + i));
    const Pack factor = context_.indicator.epsilon_factor(nu * inverse_density);
    const Pack scale = epsilon_.flux_factor() * factor * square(density);
    const Pack density_change = load(stage.out[density_] + i) - load(stage.start[density_] + i);
    for (int c = first_; c < end_; ++c) {
      const Pack Y_0 = load(stage.v[c] + i) * inverse_density;
      const Pack epsilon = fma(Pack(epsilon_.uniform(c)), scale, Pack(smallest_epsilon));
      Pack outflow(0.0);
      for (int d = 0; d < dimensions_; ++d) {
        const ConstRows* f = &stage.fluxes[d][ghost_layers];
        const auto along = [&](int component) {
          return five_point_differences([&](int k) { return load(f[k][component] + i); });
        };
        outflow += factors_at(stage.lambda[d], i) *
                   weno_derivative<W>(excess_of(along(c), Y_0, along(density_)), epsilon);
      }
      const Pack result = fma(Y_0, density_change, load(stage.start[c] + i)) - outflow;
      store(stage.out[c] + i, select(troubled, result, load(stage.out[c] + i)));
    }
  }
}

void CentralTracers::update_troubled(const Stage& stage, int n) const {
  with_weights(weights_, [&](auto w) { update_with<w()>(stage, n); });
}

}  // namespace machstem
