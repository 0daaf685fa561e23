// Positivity for the central schemes, with no loss of conservation.
#pragma once

#include "machstem/core/pack.hpp"
#include "machstem/problem/problem.hpp"
#include "machstem/problem/state.hpp"
#include "machstem/schemes/central/cell_parts.hpp"

namespace machstem {

/// A cell that feeds an inadmissible new cell has all its packets blended, by one factor, toward
/// the first-order ones, which sum to the same average. First it goes just far enough that each
/// packet keeps a tenth of the first-order density and pressure; if that fails, all the way.
///
/// So do the cells that feed a pit, a new minimum of the density with new fastest waves. Left alone
/// it would deepen until its sound speed stalled the run.
class PacketLimiter {
 public:
  /// Fields of the step that are free by now.
  struct Scratch {
    Field& marks;
    Field& low_averages;
    Field& passes;
  };
  struct Step {
    const Field& averages;
    Field& transported;  ///< the averages with the source added; the same field if there is none
    CellParts& parts;
    double time, dt;
    Vector speed;  ///< the fastest waves before the step
    Scratch scratch;
  };

  explicit PacketLimiter(Problem& problem);

  /// Whether a step's result may have cells to mend.
  static bool has_suspects(const Vector& old_speed, const Survey& survey);

  /// Collective. Limits and gathers until `to` is admissible or no cell is left to limit.
  Survey limit(const Step& step, State& to);

 private:
  void prepare(const Step& step) const;
  [[nodiscard]] Mask is_pit(const Step& step, const State& to, const Index& first);
  void mark_suspects(const Step& step, const State& to);
  void limit_pack(const Step& step, const Index& first, Mask chosen, Mask fully);
  [[nodiscard]] Pack largest_share(ConstRows low, ConstRows high);
  Tally limit_feeding_cells(const Step& step);

  Problem& problem_;
  const Law& law_;
  RowBuffer row_, low_, packets_;
};

}  // namespace machstem
