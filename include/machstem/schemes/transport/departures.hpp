// Where the fluid at each cell centre was one step ago. With X(x) that place, u_t + div(a u) = 0
// has the solution u(x) = u_old(X(x)) det(dX/dx).
#pragma once

#include <optional>

#include "machstem/problem/problem.hpp"

namespace machstem {

class Departures {
 public:
  explicit Departures(const Problem& problem);

  /// For the step from `time` to `time + dt`. Returns whether the departures have changed.
  bool trace(double time, double dt);

  /// X - x in cell widths, one component per direction; the ghosts are set too.
  [[nodiscard]] const Field& displacements() const { return displacements_; }
  /// det(dX/dx), on the block and one layer around it.
  [[nodiscard]] const Field& jacobian() const { return jacobian_; }
  /// dX_a / dx_b in cell widths, on the same cells.
  [[nodiscard]] double gradient(const Index& cell, int a, int b) const;

 private:
  [[nodiscard]] Vector velocity_at(const Vector& place, double time) const;
  [[nodiscard]] Vector displacement_of(const Vector& place, double time, double dt) const;
  [[nodiscard]] double determinant(const Index& cell) const;

  const Grid& grid_;
  Evaluator velocity_;
  bool uniform_, steady_;
  std::optional<double> traced_dt_;
  Field displacements_, jacobian_;
};

/// Wraps a place into the domain along its periodic directions.
Vector wrapped(const Mesh& mesh, Vector place);

}  // namespace machstem
