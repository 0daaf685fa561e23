// The lower bounds that a new cell must keep.
#pragma once

#include "machstem/equations/law.hpp"
#include "machstem/schemes/central/subcells.hpp"

namespace machstem {

/// Every new cell must be admissible. Where a donor is troubled, each positive variable must also
/// keep a fraction of its least value in the donors and in the first-order new cell. The first
/// keeps an undershoot from the foot of a shock; the second lets a true rarefaction pass.
class LocalBounds {
 public:
  /// A pack of new cells.
  struct Cells {
    const Field& donors;
    const Subcells& subcells;
    const Field& to;
    Index first;
    int round;
  };

  explicit LocalBounds(const Law& law);

  /// The lanes that are not admissible, or are `near_trouble` and under their donors' bound.
  Mask suspects(const Cells& cells, Mask near_trouble);

  /// The least theta for which (1 - theta) to + theta low keeps the whole bound.
  Pack least_theta(const Cells& cells, ConstRows low);

 private:
  [[nodiscard]] Pack kept_fraction(const Cells& cells, int variable) const;
  void find_donor_minima(const Cells& cells);

  const Law& law_;
  RowBuffer primitive_, minima_, low_primitive_;
};

}  // namespace machstem
