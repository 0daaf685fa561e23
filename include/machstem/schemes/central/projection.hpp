// The projection on the other grid: a new cell is the mean of the 2^D subcells that it covers.
#pragma once

#include <functional>

#include "machstem/schemes/central/subcell_geometry.hpp"

namespace machstem {

class SideFaces;

class Projection {
 public:
  /// The old cells.
  struct Donors {
    const Field& averages;
    const Field& reconstructed;  ///< their `BalanceLaw::deviations`
    const Field& with_source;    ///< that, plus dt times the source
    Subcells& subcells;          ///< with the fluxes added
    double time, dt;
  };
  using RowDone = std::function<void(const Index& first, int n)>;

  Projection(const CentralContext& context, const SideFaces& sides);

  /// Sets the cells `box` of `to`, which start on an aligned pack.
  void project(const Donors& donors, const Box& box, Field& to, const RowDone& done);

  /// Of one pack, as `project` takes them: subcell s of component c is in row c 2^D + s. Valid
  /// until the next call.
  ConstRows subcells_of(const Donors& donors, const Index& pack);

  /// The same for the staggered Lax-Friedrichs scheme, whose m_d is 2 (dt / dx_d) F_d(average) and
  /// which has no mixed moments. Only `averages` and `with_source` are read.
  void project_first_order(const Donors& donors, const Box& box, Field& to);

  /// The m_d of that scheme, one direction after another, valid until the next call.
  ConstRows first_order_moments(const Donors& donors, const Index& first, int n);
  /// The same, as if the sides were not there.
  Rows inner_first_order_moments(const Donors& donors, const Index& first, int n);

  /// Sets a row of that scheme's `with_source`.
  void add_first_order_source(const Donors& donors, const Index& first, Rows out, int n) const;

 private:
  template <int D>
  void set_row(const Donors& donors, const Index& first, int c, Rows out, int n) const;
  template <int D, class SetSubcells>
  void sweep_slab(const Box& tile, const Box& slab, Components components, Field& to,
                  SetSubcells set_subcells);
  template <int D, class SetSubcells>
  void sweep(const Box& box, int together, Field& to, SetSubcells set_subcells,
             const RowDone& done);

  const Problem& problem_;
  const Law& law_;
  const BalanceLaw& balance_;
  const SideFaces& sides_;
  SubcellGeometry geometry_;
  bool equal_cells_;

  std::array<RowBuffer, 2> subcells_;  ///< of two rows in turn
  RowBuffer lower_plane_;              ///< in 3D, what the plane below adds to each row
  RowBuffer fluxes_;
};

}  // namespace machstem
