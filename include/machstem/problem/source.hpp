// The right-hand side of the conservation law: gravity and formulas.
#pragma once

#include <optional>

#include "machstem/casefile/case.hpp"
#include "machstem/equations/law.hpp"
#include "machstem/problem/coefficients.hpp"

namespace machstem {

class Source {
 public:
  Source(const Case& spec, const Grid& grid, const Law& law);

  [[nodiscard]] bool present() const { return gravity_ || terms_; }

  /// Adds `weight` times the source at the conserved states `u` to `out`, which is not `u`.
  void add(const Site& site, ConstRows u, double weight, Rows out, int n) const;

  /// The speed that gravity gives to gas at rest while it falls through half a cell. It bounds
  /// the step in gas so cold that its waves would not.
  [[nodiscard]] double fall_speed(int direction) const;

 private:
  const Mesh& mesh_;
  const Law& law_;
  std::optional<Vector> gravity_;
  std::optional<Coefficients> terms_;
  RowBuffer state_;  ///< primitive, then conserved variables
};

}  // namespace machstem
