// Sides that a staggered scheme treats as faces, with a flux of their own.
#pragma once

#include <span>
#include <vector>

#include "machstem/problem/sides/boundary.hpp"
#include "machstem/riemann/fluxes.hpp"
#include "machstem/schemes/central/projection.hpp"
#include "machstem/schemes/central/subcell_fluxes.hpp"

namespace machstem {

/// The projection mixes the ghosts into the flow. That does no harm where they continue it, or
/// mirror it. At any other side (see `BoundaryLine::Face`) the staggered cell on the side stands
/// for its inner half alone, and the moments are set so that only the face's flux F crosses:
///
/// - On the primal grid, a ghost donor gives what the cell inside gives, and 2 dt F / (dx / 2).
/// - On the staggered grid, the cell on the side gives its average, and dt F / (dx / 2).
///
/// At a wall the ghost donor gives the mirror image instead, and the cell on the side keeps the odd
/// part of its moment.
class SideFaces {
 public:
  explicit SideFaces(const CentralContext& context);

  /// A stencil wants the average of a whole cell, so half cells that have a slope are extrapolated
  /// for as long as the reconstruction takes. Deviations from a state of rest have no slope to
  /// speak of. `restore_half_cells` is collective.
  void widen_half_cells(Field& averages, double time);
  void restore_half_cells(Field& averages, double time);

  /// After the fluxes have been added to the moments.
  void close(const Projection::Donors& donors, std::span<const TimeNode> nodes);

  /// The same for the first-order scheme, whose moments near the sides are kept here.
  void prepare_first_order(const Projection::Donors& donors, Projection& projection);
  void replace_first_order(Staggering staggering, const Index& first, Rows moments, int n) const;

 private:
  struct HalfCell {
    Rows cell;
    Values average, change;
  };
  using Lines = std::span<const BoundaryLine* const>;
  using AddFluxes = std::function<void(const DomainSide&, Lines)>;

  [[nodiscard]] Box donor_layers(const DomainSide& side, Staggering staggering, int layers) const;
  [[nodiscard]] Box rim(const DomainSide& side, Staggering staggering) const;
  Lines select_lines(DomainSide& side, Staggering staggering, double time, const Box& cells,
                     BoundaryLine::Face face);
  void widen(Field& averages, const DomainSide& side, const BoundaryLine& line);
  void carry(ConstRows u, Rows v, int n) const;
  void state_on_face(const Field& values, const DomainSide& side, Lines lines, int toward,
                     bool extrapolate, Rows out);
  void add_face_flux(const DomainSide& side, Lines lines, const Field& values, double time,
                     double weight, bool extrapolate);
  [[nodiscard]] Values slowing(const std::vector<Field>& moments, const DomainSide& side,
                               const BoundaryLine& line, int d) const;
  void set_moments(const Projection::Donors& donors, std::vector<Field>& moments, bool high_order,
                   const AddFluxes& add_fluxes);

  Problem& problem_;
  const BalanceLaw& balance_;
  const Grid& grid_;
  const Law& law_;
  SubcellGeometry geometry_;
  int count_, leading_;             ///< of all components, and of the carrier's
  bool widens_ = false;             ///< the same on every rank
  std::vector<DomainSide*> sides_;  ///< of this block
  FaceFlux riemann_;
  std::vector<const BoundaryLine*> lines_;
  std::vector<Values> gains_;  ///< by line and direction
  std::array<RowBuffer, 3> cells_;
  RowBuffer inside_, outside_, flux_, mean_flux_;
  std::vector<HalfCell> half_cells_;  ///< a corner is there once for each of its sides
  std::vector<Field> first_order_;    ///< by set
};

}  // namespace machstem
