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

      weno_(context, WenoPacks::Stencil::derivative),

      weno_derivatives_(
          problem_.grid().scratch_rows(law_.dimensions() * law_.components(), tile_length)),
      mesh_ratios_(problem_.grid().scratch_rows(1, tile_length)) {
  const int length = std::min(longest_tile_row(law_.dimensions()), problem_.grid().longest_row());
  constexpr std::array rows{1, stencil_width, stencil_width * tile_rows_in_3d};
  for (int d = 0; d < law_.dimensions(); ++d) {
    fluxes_[d] = problem_.grid().scratch_rows(rows[d] * law_.components(), length);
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
  std::array<RowFactor, D> lambda{};  // dt / dx

  if constexpr (D > 2) f[2] = advance_fluxes<2>(update, tile, first);
  if constexpr (D > 1) f[1] = advance_fluxes<1>(update, tile, first);
  f[0] = advance_fluxes<0>(update, tile, first);
  for (int d = 0; d < D; ++d) {
    const RowFactor inverse =
        problem_.grid().metrics(d, update.v.staggering()).inverse_width.row(first);
    lambda[d] = {update.dt * inverse.common,
                 inverse.varying != nullptr ? mesh_ratios_[0] : nullptr};
    for (int i = 0; inverse.varying != nullptr && i < n; i += pack_width)
      store(mesh_ratios_[0] + i, update.dt * load(inverse.varying + i));
    weno_.apply({d, v, {f[d][1], f[d][2], f[d][3], f[d][4], f[d][5]}, subcells, first, n},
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
