#include "machstem/schemes/central/midpoint_stage.hpp"

#include "machstem/core/lane_shift.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/schemes/row_window.hpp"
#include "machstem/stencils/central.hpp"

namespace machstem {
namespace {

/// In 3D a tile is taken in stacks of a few planes. Their derivatives along z come first, in
/// pencils so thin that the fluxes stay in the nearest cache. To find each flux again for the next
/// stack costs less than to keep it.
constexpr int stack_planes = 4;
constexpr int pencil_width = 5 * line_doubles;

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

      mesh_ratios_(problem_.grid().scratch_rows(1, tile_length)) {
  const int length = std::min(longest_tile_row(law_.dimensions()), problem_.grid().longest_row());
  const Grid& grid = problem_.grid();
  const int count = law_.components();
  fluxes_ = grid.scratch_rows((1 + stencil_width) * count, length);
  weno_derivatives_ = grid.scratch_rows(2 * count, length);
  if (law_.dimensions() < 3) return;
  pencil_ = grid.scratch_rows((stack_planes + 2 * ghost_layers) * count, pencil_width);
  across_planes_ = grid.scratch_rows(stack_planes * tile_rows_in_3d * count, length);
}

void MidpointStage::find_flux(const Update& update, int direction, const Index& first, Rows out,
                              int n) const {
  context_.balance.flux(Site::on(update.v.staggering(), first, update.time), Unknowns::points,
                        direction, update.v.at(first), out, n);
}

/// Computes the one row of fluxes that the stencil has newly reached; at the tile's edge, all.
template <int Direction>
MidpointStage::FluxStencil MidpointStage::advance_fluxes(const Update& update, const Box& tile,
                                                         const Index& first) {
  FluxStencil stencil;
  if constexpr (Direction == 0) {
    constexpr int margin = whole_packs(ghost_layers);
    find_flux(update, 0, shifted(first, 0, -margin), fluxes_.rows() - margin,
              margin + tile.size(0) + ghost_layers);
    for (int k = 0; k < stencil_width; ++k) stencil[k] = fluxes_.rows() + (k - ghost_layers);
  } else {
    const int rows_done = first[1] - tile.begin[1];
    for (int k = 0, turn = rows_done % stencil_width; k < stencil_width; ++k) {
      const Rows row = fluxes_.rows((1 + turn) * law_.components());
      if (rows_done == 0 || k == stencil_width - 1)
        find_flux(update, 1, shifted(first, 1, k - ghost_layers), row, tile.size(0));
      stencil[k] = row;
      if (++turn == stencil_width) turn = 0;
    }
  }
  return stencil;
}

Rows MidpointStage::across_planes(const Box& stack, const Index& first) const {
  const int row = first[1] - stack.begin[1] + (first[2] - stack.begin[2]) * stack.size(1);
  return across_planes_.rows(row * law_.components()) + (first[0] - stack.begin[0]);
}

void MidpointStage::differentiate_pencil(const Update& update, const Subcells& subcells,
                                         const Box& stack, const Box& pencil) {
  const int count = law_.components();
  const int n = pencil.size(0);
  const Layout layout = update.v.layout();
  const auto flux = [&](int k) { return pencil_.rows(k * count); };
  for (int k = 0; k < pencil.size(2) + 2 * ghost_layers; ++k)
    find_flux(update, 2, shifted(pencil.begin, 2, k - ghost_layers), flux(k), n);
  const std::ptrdiff_t next_plane = count * pencil_.rows().stride;
  const std::ptrdiff_t coming =
      ghost_layers * layout.stride[2] +
      (pencil.end[1] < stack.end[1]
           ? layout.stride[1]
           : stack.size(2) * layout.stride[2] + (1 - stack.size(1)) * layout.stride[1]);
  for_each_row(pencil, [&](const Index& first) {
    const int k = first[2] - pencil.begin[2];
    const ConstRows v = update.v.at(first);
    const ConstRows f = flux(k);
    const Rows out = across_planes(stack, first);
    for (int c = 0; c < count; ++c) {
      for (int i = 0; i < n; i += pack_width) {
        prefetch(v[c] + i + coming);
        store(out[c] + i,
              linear_derivative([&](int l) { return load(f[c] + i + l * next_plane); }));
      }
    }
    const Rows weno = weno_derivatives_.rows();
    if (!weno_.apply({2,
                      v,
                      {flux(k + 1), flux(k + 2), flux(k + 3), flux(k + 4), flux(k + 5)},
                      subcells,
                      first,
                      n},
                     weno))
      return;
    for (const TroubledCells& group : subcells.groups) {
      const LaneBits* flags = subcells.nonlinear(group.along[2], first);
      for (int i = 0; i < n; i += pack_width) {
        const Mask nonlinear = mask_of(flags[i / pack_width]);
        for (int c = group.components.first; c < group.components.end(); ++c)
          store(out[c] + i, select(nonlinear, load(weno[c] + i), load(out[c] + i)));
      }
    }
  });
}

template <int D>
[[gnu::flatten, gnu::noinline]] void MidpointStage::update_group(const Derivatives& derivatives,
                                                                 const Update& update,
                                                                 const Subcells& subcells,
                                                                 const TroubledCells& group,
                                                                 const Index& first, int n) const {
  constexpr int in_plane = std::min(D, 2);
  const std::ptrdiff_t next_row = update.v.layout().stride[1];
  const std::array lambda = derivatives.lambda;
  std::array<const LaneBits*, in_plane> flags{};
  for (int d = 0; d < in_plane; ++d) flags[d] = subcells.nonlinear(group.along[d], first);
  for (int c = group.components.first; c < group.components.end(); ++c) {
    const double* v = update.v.at(first)[c];
    const double* start = update.start.at(first)[c];
    double* out = update.out.at(first)[c];
    const double* along_x = derivatives.in_plane[0][ghost_layers][c];
    std::array<const double*, stencil_width> along_y{};
    for (int k = 0; D > 1 && k < stencil_width; ++k) along_y[k] = derivatives.in_plane[1][k][c];
    const double* along_z = D > 2 ? derivatives.across_planes[c] : nullptr;
    for (int i = 0, p = 0; i < n; i += pack_width, ++p) {
      std::array<Pack, in_plane> dF;
      dF[0] = linear_derivative([&](int k) { return load_shifted(along_x + i, k - ghost_layers); });
      if constexpr (D > 1) dF[1] = linear_derivative([&](int k) { return load(along_y[k] + i); });
      if ((flags[0][p] | flags[in_plane - 1][p]) != 0) [[unlikely]] {
        for (int d = 0; d < in_plane; ++d) {
          dF[d] = select(mask_of(flags[d][p]),
                         load(weno_derivatives_[d * law_.components() + c] + i), dF[d]);
        }
      }
      Pack outflow = factors_at(lambda[0], i) * dF[0];
      if constexpr (D > 1) outflow += lambda[1].common * dF[1];
      if constexpr (D > 2) outflow += lambda[2].common * load(along_z + i);
      if constexpr (D == 2) prefetch(v + i + (ghost_layers + 1) * next_row);
      prefetch(start + i + next_row);
      prefetch(out + i + next_row);
      store(out + i, load(start + i) - outflow);
    }
  }
}

template <int D>
void MidpointStage::update_row(const Update& update, const Subcells& subcells, const Box& stack,
                               const Index& first) {
  const int n = stack.size(0);
  const ConstRows v = update.v.at(first);
  Derivatives derivatives;
  auto& f = derivatives.in_plane;
  if constexpr (D > 2) derivatives.across_planes = across_planes(stack, first);
  if constexpr (D > 1) f[1] = advance_fluxes<1>(update, stack, first);
  f[0] = advance_fluxes<0>(update, stack, first);
  for (int d = 0; d < D; ++d) {
    const RowFactor inverse =
        problem_.grid().metrics(d, update.v.staggering()).inverse_width.row(first);
    derivatives.lambda[d] = {update.dt * inverse.common,
                             inverse.varying != nullptr ? mesh_ratios_[0] : nullptr};
    for (int i = 0; inverse.varying != nullptr && i < n; i += pack_width)
      store(mesh_ratios_[0] + i, update.dt * load(inverse.varying + i));
  }
  for (int d = 0; d < std::min(D, 2); ++d) {
    weno_.apply({d, v, {f[d][1], f[d][2], f[d][3], f[d][4], f[d][5]}, subcells, first, n},
                weno_derivatives_.rows(d * law_.components()));
  }
  for (const TroubledCells& group : subcells.groups)
    update_group<D>(derivatives, update, subcells, group, first, n);
  const Rows out = update.out.at(first);
  for (const auto& term : context_.balance.sources()) {
    term->add_at_midpoints(Site::on(update.v.staggering(), first, update.time), v,
                           D < 3 ? &f[D > 1 ? 1 : 0][ghost_layers] : nullptr, update.dt, out, n);
  }
  if (update.fallback != nullptr) law_.replace_inadmissible(out, update.fallback->at(first), n);
}

void MidpointStage::sweep(const Update& update, const Subcells& subcells, const Box& box) {
  const PhaseScope phase(Phase::evolve);
  with_constant<1, max_dimensions>(law_.dimensions(), [&](auto dimensions) {
    constexpr int D = dimensions();
    for_each_tile(box, D, [&](const Box& tile) {
      for_each_piece(tile, 2, even_share(tile.size(2), stack_planes), [&](const Box& stack) {
        const int width = whole_packs(even_share(stack.size(0), pencil_width));
        for (int j = stack.begin[1]; D == 3 && j < stack.end[1]; ++j) {
          for_each_piece(stack.with(1, j, j + 1), 0, width, [&](const Box& pencil) {
            differentiate_pencil(update, subcells, stack, pencil);
          });
        }
        for_each_row(stack,
                     [&](const Index& first) { update_row<D>(update, subcells, stack, first); });
      });
    });
  });
}

}  // namespace machstem
