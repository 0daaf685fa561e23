// What the fluxes move between a cell's subcells during a step, and what the source adds.
#pragma once

#include <span>

#include "machstem/schemes/central/subcell_geometry.hpp"
#include "machstem/schemes/row_window.hpp"

namespace machstem {

/// The midpoint values at one node of a quadrature rule in time.
struct TimeNode {
  Field* values;
  double time, weight;
};

/// The faces between a cell's subcells are faces of the new grid. With F_d the flux averaged over
/// the step and along such a face, m_d += 2 (dt / dx_d) F_d. That turns each subcell average into
/// the subcell's contribution to a new cell, and leaves their sum alone.
class SubcellFluxes {
 public:
  explicit SubcellFluxes(const CentralContext& context);

  /// Collective. Fills the ghosts of the last node. Returns the averages plus dt times the source.
  Field& add(Field& averages, std::span<const TimeNode> nodes, double dt, Subcells& subcells);

 private:
  void average_in_time(std::span<const TimeNode> nodes, const Index& first, Rows out, int n);
  template <int D, unsigned Directions, class WeightOf>
  void add_filtered(const Subcells& subcells, const Box& slab, int first_row, double dt,
                    WeightOf weight_of, Field& to, Components components) const;
  template <int D>
  void add_slab(const Field& averages, double dt, Subcells& subcells, const Box& slab);

  Problem& problem_;
  const Law& law_;
  const BalanceLaw& balance_;
  SubcellGeometry geometry_;
  RowWindow means_;  ///< over the step: each direction's flux, and then each source term
  RowBuffer scratch_;
  Field with_source_;
};

}  // namespace machstem
