// Gathers packets into new cells that are admissible, with no loss of conservation.
#pragma once

#include <vector>

#include "machstem/core/pack.hpp"
#include "machstem/problem/problem.hpp"
#include "machstem/schemes/central/cell_parts.hpp"

namespace machstem {

/// A cell that feeds an inadmissible new cell has all its packets blended, by one factor, toward
/// the first-order ones, which sum to the same average. First it goes just far enough that each
/// packet keeps a tenth of the first-order density and pressure; if that fails, all the way.
///
/// So do the cells that feed a pit: a new minimum of the density, with new fastest waves. Left
/// alone it would deepen until its sound speed stalled the run.
class PacketLimiter {
 public:
  struct Step {
    const Field& averages;
    Field& transported;  ///< the averages with the source added; the same field if there is none
    CellParts& parts;
    double time, dt;
    Vector speed;         ///< the fastest waves before the step
    Field& low_averages;  ///< scratch
    Field& passes;        ///< scratch
  };

  explicit PacketLimiter(Problem& problem);

  /// Gathers `to`, and marks its suspect cells if the case asks for positivity.
  void gather(const Step& step, Field& to);
  /// Collective, among neighbours only. Limits the cells that feed marked ones, and gathers and
  /// marks again what they feed.
  Counters mend(const Step& step, Field& to);

 private:
  void prepare(const Step& step);
  void gather_row(const Step& step, const Index& first, Field& to);
  void mark_pits(const Step& step, const Field& to, const Index& first, int n);
  [[nodiscard]] bool feeds_a_mark(const Index& first, int n, Staggering staggering) const;
  void limit_row(const Step& step, Index first, int end, Counters& counters);
  void limit_pack(const Step& step, const Index& first, Mask chosen, Mask fully);
  [[nodiscard]] Pack largest_share(ConstRows low, ConstRows high);
  [[nodiscard]] std::size_t row_number(const Index& cell) const;

  Problem& problem_;
  const Law& law_;
  bool active_;
  bool prepared_ = false;
  Field marks_;
  std::vector<bool> stale_rows_;  ///< of new cells, whose packets have changed
  RowBuffer row_, low_, packets_;
};

}  // namespace machstem
