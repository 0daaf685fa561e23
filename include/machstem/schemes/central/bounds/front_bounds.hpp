// Keeps the density beside a contact within its bounds, and the pressure ahead of a shock.
#pragma once

#include "machstem/schemes/central/bounds/donor_states.hpp"
#include "machstem/schemes/central/bounds/neighbour_mixing.hpp"
#include "machstem/schemes/central/projection.hpp"

namespace machstem {

/// Gas carries its entropy along. So near a contact, a new cell's density must lie between those
/// that its donors would have at its pressure. At the foot of a shock, its pressure must not be
/// under theirs. Smooth extrema elsewhere are left alone.
class FrontBounds {
 public:
  explicit FrontBounds(Problem& problem);

  /// Whether the block holds one.
  [[nodiscard]] bool has_front(const Projection::Donors& donors) const;
  /// Collective, among neighbours only. Finds the cells of `to` that break their bounds, at a
  /// foot or within three cells of a contact. Overwrites the contacts' flags, and `scratch`.
  void check(const Projection::Donors& donors, const Field& to, Field& scratch);
  /// Likewise. One round; more are due while any rank returns a count.
  std::int64_t repair(Field& to, double time, int round) { return mixing_.mix(to, time, round); }

 private:
  /// The change of density that the pack being visited needs.
  template <int D>
  [[nodiscard]] Pack contact_wish(ConstRows u) const;
  [[nodiscard]] std::pair<Mask, Pack> foot_wish() const;

  const Grid& grid_;
  const Law& law_;
  bool has_formulas_;
  NeighbourMixing mixing_;
  DonorStates states_;
};

}  // namespace machstem
