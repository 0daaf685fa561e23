// Brings the fractions in the band within their bounds, which diffusion there may have broken.
#pragma once

#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/problem/problem.hpp"

namespace machstem {

/// As on the grid, a volume borrows what it lacks. But its lenders are those that faces join it to,
/// so nothing is borrowed through a wall. What cannot be had beside the wall is passed outward, to
/// the cells that the grid's own repair takes.
class BandBounds {
 public:
  explicit BandBounds(Problem& problem);

  /// Collective.
  void lend_masses(Rows u, const TracerRanges& tracers) const;
  /// Volume fractions are not conserved, and need no lender.
  void clip_volumes(Rows u) const;

 private:
  using Range = std::array<double, 2>;

  /// Returns this rank's volumes that are in debt.
  [[nodiscard]] int set_slack(ConstRows u, int c, const Range& bounds) const;
  [[nodiscard]] double around(int volume, const StateTable& table, int side) const;
  void set_offers() const;
  void borrow(Rows u, int c) const;

  Problem& problem_;
  const Variables& variables_;
  const Band& band_;
  std::vector<bool> is_ashore_;         ///< of each volume in the band
  StateTable slack_, offers_, shares_;  ///< by bound
};

}  // namespace machstem
