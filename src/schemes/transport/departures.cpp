#include "machstem/schemes/transport/departures.hpp"

#include <algorithm>
#include <cmath>

#include "machstem/core/phase.hpp"
#include "machstem/schemes/lines/integrators.hpp"
#include "machstem/stencils/points.hpp"

namespace machstem {
namespace {

constexpr const Integrator& classical_rk4 =
    *std::ranges::find(integrators, "rk4", &Integrator::name);

/// Steps that differ only by round-off share their departures, in a way that a restart repeats.
double without_last_bits(double dt) {
  constexpr int kept_bits = 40;
  int exponent = 0;
  const double mantissa = std::frexp(dt, &exponent);
  return std::ldexp(std::round(std::ldexp(mantissa, kept_bits)), exponent - kept_bits);
}

}  // namespace

Vector wrapped(const Mesh& mesh, Vector place) {
  for (int d = 0; d < mesh.dimensions; ++d) {
    const double length = mesh.length(d);
    if (mesh.periodic[d]) place[d] -= length * std::floor((place[d] - mesh.lower[d]) / length);
  }
  return place;
}

Departures::Departures(const Problem& problem)
    : grid_(problem.grid()),
      velocity_(problem.spec().scope, problem.spec().equations.velocity),
      uniform_(!velocity_.uses("x") && !velocity_.uses("y") && !velocity_.uses("z")),
      steady_(!velocity_.uses("t")),
      displacements_(grid_, grid_.dimensions()),
      jacobian_(grid_, 1) {}

/// Where the formulas have no value outside the domain, the nearest one inside serves.
Vector Departures::velocity_at(const Vector& place, double time) const {
  const Mesh& mesh = grid_.mesh();
  Vector at = wrapped(mesh, place);
  Vector velocity{};
  velocity_.evaluate(at, time, {}, velocity);
  if (std::isfinite(velocity[0] + velocity[1] + velocity[2])) return velocity;
  for (int d = 0; d < mesh.dimensions; ++d) at[d] = std::clamp(at[d], mesh.lower[d], mesh.upper[d]);
  velocity_.evaluate(at, time, {}, velocity);
  return velocity;
}

/// One Runge-Kutta step of dX/dt = a(X, t), backwards from the end of the time step.
Vector Departures::displacement_of(const Vector& place, double time, double dt) const {
  const auto dt_L = [&](double node, const Vector& moved) {
    const Vector at{place[0] + moved[0], place[1] + moved[1], place[2] + moved[2]};
    const Vector a = velocity_at(at, time + (1 - node) * dt);
    return Vector{-dt * a[0], -dt * a[1], -dt * a[2]};
  };
  Vector displacement = classical_rk4.increment<double, max_dimensions>(dt_L);
  for (int d = 0; d < grid_.dimensions(); ++d) displacement[d] /= grid_.mesh().spacing(d);
  return displacement;
}

double Departures::gradient(const Index& cell, int a, int b) const {
  const double identity = a == b ? 1 : 0;
  if (uniform_ || std::max(a, b) >= grid_.dimensions()) return identity;
  return identity + fourth_order_d1(differences_at(displacements_.at(cell)[a],
                                                   displacements_.layout().stride[b]));
}

double Departures::determinant(const Index& cell) const {
  std::array<Vector, max_dimensions> m{};
  for (int a = 0; a < max_dimensions; ++a) {
    for (int b = 0; b < max_dimensions; ++b) m[a][b] = gradient(cell, a, b);
  }
  return m[0][0] * (m[1][1] * m[2][2] - m[1][2] * m[2][1]) -
         m[0][1] * (m[1][0] * m[2][2] - m[1][2] * m[2][0]) +
         m[0][2] * (m[1][0] * m[2][1] - m[1][1] * m[2][0]);
}

bool Departures::trace(double time, double dt) {
  const PhaseScope phase(Phase::evolve);
  dt = without_last_bits(dt);
  if (steady_ && traced_dt_ == dt) return false;
  traced_dt_ = dt;
  const int dimensions = grid_.dimensions();
  const Vector common = displacement_of(grid_.mesh().lower, time, dt);
  for_each_cell(grid_.owned().grown(ghost_layers, dimensions), [&](const Index& cell) {
    const Vector shift = uniform_ ? common : displacement_of(grid_.centre(cell), time, dt);
    for (int d = 0; d < dimensions; ++d) *displacements_.at(cell)[d] = shift[d];
  });
  for_each_cell(grid_.owned().grown(1, dimensions),
                [&](const Index& cell) { *jacobian_.at(cell)[0] = determinant(cell); });
  return true;
}

}  // namespace machstem
