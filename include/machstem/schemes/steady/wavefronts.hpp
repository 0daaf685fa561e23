// A Gauss-Seidel pass in 2D or 3D, by diagonals of each x-y plane. The cells of a diagonal do not
// depend on each other, so they fill packs, and the result is that of going row by row.
#pragma once

#include "machstem/schemes/steady/residual.hpp"

namespace machstem {

/// u += dt L(u), cell by cell.
struct GaussSeidelPass {
  Field& u;
  Vector speeds;  ///< at which the fluxes are split
  double time;
  Index ordering;  ///< 1 or -1 along each direction
  double dt;
};

class Wavefronts {
 public:
  Wavefronts(const Problem& problem, SteadyResidual& residual);

  /// Collective. Returns the largest |L| on this block.
  double relax(const GaussSeidelPass& pass);

 private:
  /// Neighbouring rows of a plane, sheared so that each diagonal is contiguous: lane l of diagonal
  /// s is the cell (s - slope l, l - ghost_layers), counted from `first`.
  struct Strip {
    Index first;
    int length, rows, slope;

    [[nodiscard]] int lanes() const { return rows + 2 * ghost_layers; }
    [[nodiscard]] Index cell(int diagonal, int lane) const;
    /// The first lane and one past the last, of cells within `halo` of the strip.
    [[nodiscard]] std::array<int, 2> lanes_on(int diagonal, int halo) const;
    /// Likewise the diagonals that cross the given lanes.
    [[nodiscard]] std::array<int, 2> diagonals_of(int first_lane, int last_lane, int halo) const;
  };

  template <class Visit>
  void for_each_square(int lane, Visit visit) const;
  void read_strip(const Field& u);
  void write_strip(Field& u) const;
  void take_fluxes(int diagonal, double time) const;
  [[nodiscard]] Pack relax_diagonal(int diagonal, double dt) const;
  [[nodiscard]] double* values(int diagonal) const;
  [[nodiscard]] double* known(int diagonal) const { return values(diagonal) + known_offset_; }
  [[nodiscard]] double* fluxes(int diagonal, int d) const;

  const Problem& problem_;
  SteadyResidual& residual_;
  int strip_rows_;
  std::ptrdiff_t pitch_;  ///< from one diagonal to the next
  std::ptrdiff_t known_offset_;
  Strip strip_{};
  Storage diagonals_;  ///< u, and then the terms of L that the pass over a strip does not change
  RowBuffer fluxes_;   ///< of the diagonals around the present one
  RowBuffer known_rows_;
};

}  // namespace machstem
