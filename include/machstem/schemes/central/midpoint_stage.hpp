// One Runge-Kutta stage of the midpoint values, on the differential form of the law.
#pragma once

#include "machstem/schemes/central/reconstruction/reconstruction.hpp"
#include "machstem/schemes/central/reconstruction/weno_packs.hpp"

namespace machstem {

class MidpointStage {
 public:
  /// out = start + dt (S(v) - div F(v)), with v at `time`.
  struct Update {
    const Field& start;
    const Field& v;
    double time, dt;

    Field& out;
    const Field* fallback;  ///< if set, replaces the results that are not admissible
  };

  /// The flux derivative is the WENO one where the moment is, and the linear seven-point one
  /// elsewhere. A WENO derivative in a cell with a compact row would steepen fast waves until they
  /// rang.
  explicit MidpointStage(const CentralContext& context);

  void sweep(const Update& update, const Subcells& subcells, const Box& box);

 private:
  static constexpr int stencil_width = 2 * ghost_layers + 1;
  /// One direction's flux, from three cells below a row to three above it.
  using FluxStencil = std::array<ConstRows, stencil_width>;

  /// What the update of a row is made of.
  struct Derivatives {
    std::array<FluxStencil, 2> in_plane;
    ConstRows across_planes;                       ///< dz times dF / dz
    std::array<RowFactor, max_dimensions> lambda;  ///< dt / dx
  };

  void find_flux(const Update& update, int direction, const Index& first, Rows out, int n) const;
  template <int Direction>
  FluxStencil advance_fluxes(const Update& update, const Box& tile, const Index& first);
  [[nodiscard]] Rows across_planes(const Box& stack, const Index& first) const;
  void differentiate_pencil(const Update& update, const Subcells& subcells, const Box& stack,
                            const Box& pencil);
  template <int D>
  void update_group(const Derivatives& derivatives, const Update& update, const Subcells& subcells,
                    const TroubledCells& group, const Index& first, int n) const;
  template <int D>
  void update_row(const Update& update, const Subcells& subcells, const Box& stack,
                  const Index& first);

  const CentralContext& context_;
  const Problem& problem_;
  const Law& law_;

  WenoPacks weno_;

  RowBuffer fluxes_;  ///< a row for x, and a ring of rows for y
  RowBuffer pencil_;  ///< the fluxes along z of a few packs in each plane
  RowBuffer across_planes_;

  RowBuffer weno_derivatives_, mesh_ratios_;
};

}  // namespace machstem
