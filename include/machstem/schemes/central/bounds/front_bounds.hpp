// Keeps the cells near a front within the bounds of its `FrontRule`.
#pragma once

#include "machstem/schemes/central/bounds/donor_states.hpp"
#include "machstem/schemes/central/bounds/neighbour_mixing.hpp"
#include "machstem/schemes/central/projection.hpp"

namespace machstem {

/// Smooth extrema elsewhere are left alone.
class FrontBounds {
 public:
  FrontBounds(const CentralContext& context, const FrontRule& rule);

  /// Whether the block holds one.
  [[nodiscard]] bool has_front(const Projection::Donors& donors) const;
  /// Collective, among neighbours only. Finds the cells of `to` that break their bounds, at a
  /// foot or within three cells of a contact. Overwrites the contacts' flags.
  void check(const Projection::Donors& donors, const Field& to);
  /// Likewise. One round; more are due while any rank returns a count.
  std::int64_t repair(Field& to, double time, int round) { return mixing_.mix(to, time, round); }

 private:
  const Grid& grid_;
  const FrontRule& rule_;
  bool has_formulas_;
  Field flags_;  ///< to exchange them
  NeighbourMixing mixing_;
  DonorStates states_;
};

}  // namespace machstem
