#include "machstem/schemes/central/midpoint_stage.hpp"

#include "machstem/core/lane_shift.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/schemes/row_window.hpp"
#include "machstem/stencils/central.hpp"

namespace machstem {
namespace {

/// `flux(k)` is the flux k - 3 cells along.
template <class Flux>
[[gnu::always_inline]] inline Pack linear_derivative(Flux flux) {
  return seven_point_derivative(flux(4) - flux(2), flux(5) - flux(1), flux(6) - flux(0));
}

}  // namespace

MidpointStage::MidpointStage(const CentralContext& context)
    : context_(context),
      problem_(context.problem),
      law_(problem_.law()),
      method_(context.method),
      weno_(context, WenoPacks::Stencil::derivative),

      weno_derivatives_(law_.dimensions() * law_.components(), tile_length),
      epsilon_factors_(law_.components(), tile_length),
      mesh_ratios_(2, tile_length) {
  const int length = std::min(longest_tile_row(law_.dimensions()), problem_.grid().longest_row());
  constexpr std::array rows{1, stencil_width, stencil_width * tile_rows_in_3d};
  for (int d = 0; d < law_.dimensions(); ++d) {
    fluxes_[d] = RowBuffer(rows[d] * law_.components(), length);
  }
}

/// Computes the one row of fluxes that the stencil has newly reached; at the tile's edge, all.
template <int Direction>
MidpointStage::FluxStencil MidpointStage::advance_fluxes(const Update& update, const Box& tile,
                                                         const Index& first) {
  const auto compute = [&](int k, Rows out, int n) {
    const Index cell = shifted(first, Direction, k);
    context_.balance.flux(Site::on(update.v.staggering(), cell, update.time), Unknowns::points,
                          Direction, update.v.at(cell), out, n);
  };
  const int count = law_.components();
  const Rows ring = fluxes_[Direction].rows(
      Direction == 2 ? (first[1] - tile.begin[1]) * stencil_width * count : 0);
  FluxStencil stencil;
  if constexpr (Direction == 0) {
    constexpr int margin = whole_packs(ghost_layers);
    compute(-margin, ring - margin, margin + tile.size(0) + ghost_layers);
    for (int k = 0; k < stencil_width; ++k) stencil[k] = ring + (k - ghost_layers);
  } else {
    const int rows_done = first[Direction] - tile.begin[Direction];
    for (int k = 0, turn = rows_done % stencil_width; k < stencil_width; ++k) {
      const Rows row = ring.from(turn * count);
      if (rows_done == 0 || k == stencil_width - 1) compute(k - ghost_layers, row, tile.size(0));
      stencil[k] = row;
      if (++turn == stencil_width) turn = 0;
    }
  }
  return stencil;
}

// A one-sided derivative may look downwind, and then steepens the wave. Once a wave crosses
// much more than a third of a cell per step, summed over the directions, that outweighs the step's
// dissipation and noise grows. There epsilon rises, so that only large jumps leave the ideal
// weights. The wave's speed is the secant slope of the flux of c, a group's first component. In 1D
// no wave is that fast.
template <int D>
void MidpointStage::find_epsilon_factors(const std::array<FluxStencil, D>& f,
                                         const std::array<RowFactor, D>& lambda, ConstRows values,
                                         int c, const LaneBits* flags, double* factors,
                                         int n) const {
  const Tuning& tuning = context_.tuning;
  const Layout& layout = problem_.grid().layout();
  const auto variation = [](Pack below, Pack centre, Pack above) {
    return abs(centre - below) + abs(above - centre);
  };
  for (int i = 0; i < n; i += pack_width) {
    if (flags[i / pack_width] == 0) continue;
    const double* value = values[c] + i;
    // A direction in which the value hardly varies has no say, or its round-off would steer the
    // step.
    std::array<Pack, D> of_value;
    Pack least = fma(Pack(tuning.trace), abs(load(value)), Pack(smallest_epsilon));
    for (int d = 0; d < D; ++d) {
      of_value[d] =
          variation(load(value - layout.stride[d]), load(value), load(value + layout.stride[d]));
      least = max(least, (1 / tuning.much) * of_value[d]);
    }
    Pack nu(0.0);
    for (int d = 0; d < D; ++d) {
      const Pack of_flux =
          variation(load(f[d][2][c] + i), load(f[d][3][c] + i), load(f[d][4][c] + i));
      nu += factors_at(lambda[d], i) * of_flux / max(of_value[d], least);
    }
    store(factors + i, context_.indicator.epsilon_factor(nu));
  }
}

/// dt / dx. If that varies along the row, it is stored in `row`.
RowFactor MidpointStage::over_widths(double dt, int d, const Update& update, const Index& first,
                                     int n, double* row) const {
  const Grid& grid = problem_.grid();
  const RowFactor inverse = grid.metrics(d, update.v.staggering()).inverse_width.row(first);
  if (inverse.varying == nullptr) return {dt * inverse.common};
  for (int i = 0; i < n; i += pack_width) store(row + i, dt * load(inverse.varying + i));
  return {0, row};
}

template <int D, bool StretchedRow>
[[gnu::flatten, gnu::noinline]] void MidpointStage::update_smooth_run(
    const std::array<FluxStencil, D>& f, const std::array<RowFactor, D>& lambda,
    const Update& update, const Index& first, int begin, int end, Components components) const {
  const Layout& layout = update.v.layout();
  const std::ptrdiff_t next_row = layout.stride[1];
  const std::ptrdiff_t coming = next_row + ghost_layers * layout.stride[D - 1];
  const std::array<RowFactor, D> scale = lambda;
  for (int c = components.first; c < components.end(); ++c) {
    const double* v = update.v.at(first)[c];
    const double* start = update.start.at(first)[c];
    double* out = update.out.at(first)[c];
    std::array<std::array<const double*, stencil_width>, D> flux;
    for (int d = 0; d < D; ++d) {
      for (int k = 0; k < stencil_width; ++k) flux[d][k] = f[d][k][c];
    }
    for (std::ptrdiff_t i = begin; i < end; i += pack_width) {
      const Pack along_row = StretchedRow ? load(scale[0].varying + i) : Pack(scale[0].common);
      Pack outflow = along_row * linear_derivative([&](int k) {
                       return load_shifted(flux[0][ghost_layers] + i, k - ghost_layers);
                     });
      for (int d = 1; d < D; ++d)
        outflow += scale[d].common * linear_derivative([&](int k) { return load(flux[d][k] + i); });
      prefetch(v + i + coming);
      prefetch(start + i + next_row);
      prefetch(out + i + next_row);
      store(out + i, load(start + i) - outflow);
    }
  }
}

template <int D>
void MidpointStage::update_group(const std::array<FluxStencil, D>& f,
                                 const std::array<RowFactor, D>& lambda, const Update& update,
                                 const Subcells& subcells, const TroubledCells& group,
                                 const Index& first, int n) const {
  const int count = law_.components();
  const Components components = group.components;
  const ConstRows start = update.start.at(first);
  const Rows out = update.out.at(first);
  std::array<const LaneBits*, D> flags{};
  for (int d = 0; d < D; ++d) flags[d] = subcells.nonlinear(group.along[d], first);
  const LaneBits* any_direction = subcells.nonlinear(group.any, first);
  const bool smooth = !any_flag(any_direction, n);
  const auto has_flag = [&](int i) { return any_direction[i / pack_width] != 0; };
  for (int i = 0; i < n;) {
    const int begin = i;
    if (smooth) i = n;
    while (i < n && !has_flag(i)) i += pack_width;
    if (i > begin) {
      lambda[0].varying != nullptr
          ? update_smooth_run<D, true>(f, lambda, update, first, begin, i, components)
          : update_smooth_run<D, false>(f, lambda, update, first, begin, i, components);
    }
    for (; i < n && has_flag(i); i += pack_width) {
      for (int c = components.first; c < components.end(); ++c) {
        Pack outflow(0.0);
        for (int d = 0; d < D; ++d) {
          const Pack linear = linear_derivative([&](int k) { return load(f[d][k][c] + i); });
          outflow +=
              factors_at(lambda[d], i) * select(mask_of(flags[d][i / pack_width]),
                                                load(weno_derivatives_[d * count + c] + i), linear);
        }
        store(out[c] + i, load(start[c] + i) - outflow);
      }
    }
  }
}

template <int D>
void MidpointStage::update_row(const Update& update, const Subcells& subcells, const Box& tile,
                               const Index& first) {
  const int n = tile.size(0);
  const ConstRows v = update.v.at(first);
  std::array<FluxStencil, D> f;
  std::array<RowFactor, D> lambda{};
  std::array<RowFactor, D> mesh_ratio{};
  if constexpr (D > 2) f[2] = advance_fluxes<2>(update, tile, first);
  if constexpr (D > 1) f[1] = advance_fluxes<1>(update, tile, first);
  f[0] = advance_fluxes<0>(update, tile, first);
  for (int d = 0; d < D; ++d) {
    lambda[d] = over_widths(update.dt, d, update, first, n, mesh_ratios_[0]);
    mesh_ratio[d] = over_widths(update.step_dt, d, update, first, n, mesh_ratios_[1]);
  }
  const Rows factors =
      D == 1 || method_ == CentralMethod::classic ? Rows{} : epsilon_factors_.rows();
  const LaneBits* flags = weno_.flags_of_any_group(subcells, std::nullopt, first, n);
  const bool smooth = !any_flag(flags, n);
  for (int g = 0; const TroubledCells& group : subcells.groups) {
    if (!smooth && factors.data != nullptr)
      find_epsilon_factors<D>(f, mesh_ratio, v, group.components.first, flags, factors[g++], n);
  }
  for (int d = 0; d < D && !smooth; ++d) {
    weno_.apply(
        {d, v, {f[d][1], f[d][2], f[d][3], f[d][4], f[d][5]}, subcells, first, n, nullptr, factors},
        weno_derivatives_.rows(d * law_.components()));
  }
  for (const TroubledCells& group : subcells.groups)
    update_group<D>(f, lambda, update, subcells, group, first, n);

  const Rows out = update.out.at(first);
  for (const auto& term : context_.balance.sources()) {
    term->add_at_midpoints(Site::on(update.v.staggering(), first, update.time), v,
                           &f[D - 1][ghost_layers], update.dt, out, n);
  }
  if (update.fallback != nullptr) law_.replace_inadmissible(out, update.fallback->at(first), n);
}

void MidpointStage::sweep(const Update& update, const Subcells& subcells, const Box& box) {
  const PhaseScope phase(Phase::evolve);
  with_constant<1, max_dimensions>(law_.dimensions(), [&](auto dimensions) {
    for_each_tile(box, dimensions, [&](const Box& tile) {
      for_each_row(tile, [&](const Index& first) {
        update_row<dimensions()>(update, subcells, tile, first);
      });
    });
  });
}

}  // namespace machstem
