// Makes one amount cross each face between the band and the rest of the grid.
#pragma once

#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/problem/problem.hpp"

namespace machstem {

/// The band's amount counts, and the cell outside makes up the difference, as on the coarse side of
/// a refined grid (Berger and Colella 1989). What that cell cannot bear falls on the one inside.
class BandEdgeRepair {
 public:
  explicit BandEdgeRepair(Problem& problem);

  /// Collective. The tables have what the band took upward through each edge, and the scheme
  /// through each watched face.
  /// Returns the volumes that had to be mixed with their neighbours to stay admissible.
  int reconcile(const StateTable& of_band, const StateTable& of_scheme, Solution& solution);

 private:
  /// The shares in which a volume mixes: with all beside it, and with the lighter ones or, if
  /// negative, the denser.
  enum Mark { unsound, beyond, mark_count };

  void share(ConstRows u);
  [[nodiscard]] double bearable(const double* state, const Values& change) const;
  int mark_inadmissible(Rows u);
  [[nodiscard]] double swappable(int volume, const Link& link) const;
  [[nodiscard]] double overshoot(int volume) const;
  int mark_overshoots();
  [[nodiscard]] Values mixed_in(int volume, const Link& link) const;
  void mix_marked(Rows u);
  void record_return(const BandEdge& edge, const Values& change, double size) const;

  Problem& problem_;
  const Law& law_;
  const Band& band_;
  StateTable states_;
  StateTable expected_;  ///< by the band's own solver
  StateTable marks_;
  RowBuffer primitive_;
};

}  // namespace machstem
