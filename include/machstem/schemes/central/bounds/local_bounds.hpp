// The lower bounds that a new cell must keep.
#pragma once

#include "machstem/schemes/central/bounds/donor_states.hpp"

namespace machstem {

/// Every new cell must be admissible. Where a donor is troubled, each positive variable must also
/// keep a fraction of its least value in the donors and in the first-order new cell. The first
/// keeps an undershoot from the foot of a front; the second lets a true rarefaction pass.
class LocalBounds {
 public:
  /// A pack of new cells, and the lanes that have a donor of each kind.
  struct Cells {
    const DonorStates& states;
    LaneBits contact, cross_flow;
    bool first_round;
  };

  LocalBounds(const Law& law, const Tuning& tuning);

  /// The lanes that are not admissible, or are `near_trouble` and under their donors' bound.
  [[nodiscard]] Mask suspects(const Cells& cells, Mask near_trouble) const;

  /// The least theta for which (1 - theta) high + theta low keeps the whole bound.
  Pack least_theta(const Cells& cells, ConstRows high, ConstRows low);

 private:
  /// The bound on a variable of the new cell `w`. It and the `height` are counted from the floor.
  [[nodiscard]] Pack kept_of(ConstRows w, Pack height, Pack floor, Pack fraction) const;
  [[nodiscard]] Pack kept_fraction(const Cells& cells, int variable) const;

  const Law& law_;
  Tuning tuning_;
  RowBuffer primitive_, low_primitive_;
};

}  // namespace machstem
