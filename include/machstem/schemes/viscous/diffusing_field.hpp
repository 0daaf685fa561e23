// The point values whose gradients drive the viscous fluxes.
#pragma once

#include <vector>

#include "machstem/equations/diffusing.hpp"
#include "machstem/problem/problem.hpp"
#include "machstem/problem/sides/boundary.hpp"

namespace machstem {

/// Its components are the velocity, T, the mass fractions and, for the fourth-order formulas,
/// `smooth`: 1 in the cells that take them, and 0 beside a jump or a side.
class DiffusingField {
 public:
  DiffusingField(Problem& problem, Unknowns unknowns, bool fourth_order);

  /// Collective. From the conserved variables, whose ghosts it fills too.
  void set(Field& u, double time, bool fourth_order);

  [[nodiscard]] const Field& values() const { return w_; }
  [[nodiscard]] int temperature() const { return dimensions_; }
  /// The number of components before `smooth`, and so its index.
  [[nodiscard]] int count() const { return diffusing_count(law_); }

 private:
  void convert(ConstRows u, Rows w, int n) const;
  void set_plain(const Field& u, const Box& cells);
  void set_deconvolved(const Field& u, const Index& first, int n);
  void mirror_at_walls(int d, int side, double time);

  Problem& problem_;
  const Grid& grid_;
  const Law& law_;
  Unknowns unknowns_;
  int dimensions_;
  Field w_;
  std::vector<Box> open_ghosts_;  ///< behind sides that are not walls throughout
  std::vector<Box> rim_;          ///< the last cells before sides that are no mirrors
  RowBuffer points_, primitive_, plain_;
};

}  // namespace machstem
