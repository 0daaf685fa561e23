#include "machstem/schemes/transport/departures.hpp"

#include <algorithm>
#include <cmath>

#include "machstem/core/phase.hpp"
#include "machstem/stencils/points.hpp"

namespace machstem {
namespace {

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
      lasting_(!velocity_.uses("t")),
      shifts_(grid_, grid_.dimensions()),
      compression_(grid_, 1) {}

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

/// One step of the classical Runge-Kutta method, backwards in time.
Vector Departures::shift_of(const Vector& place, double time, double dt) const {
  constexpr std::array nodes{0.0, 0.5, 0.5, 1.0};
  constexpr std::array weights{1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
  Vector shift{};
  Vector velocity{};
  for (std::size_t s = 0; s < nodes.size(); ++s) {
    Vector at = place;
    for (int d = 0; d < grid_.dimensions(); ++d) at[d] -= nodes[s] * dt * velocity[d];
    velocity = velocity_at(at, time + (1 - nodes[s]) * dt);
    for (int d = 0; d < grid_.dimensions(); ++d) shift[d] -= weights[s] * dt * velocity[d];
  }
  for (int d = 0; d < grid_.dimensions(); ++d) shift[d] /= grid_.mesh().spacing(d);
  return shift;
}

double Departures::gradient(const Index& cell, int a, int b) const {
  const double identity = a == b ? 1 : 0;
  if (uniform_ || std::max(a, b) >= grid_.dimensions()) return identity;
  return identity +
         fourth_order_slope(differences_at(shifts_.at(cell)[a], shifts_.layout().stride[b]));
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
  if (lasting_ && traced_dt_ == dt) return false;
  traced_dt_ = dt;
  const int dimensions = grid_.dimensions();
  const Vector common = shift_of(grid_.mesh().lower, time, dt);
  for_each_cell(grid_.owned().grown(ghost_layers, dimensions), [&](const Index& cell) {
    const Vector shift = uniform_ ? common : shift_of(grid_.centre(cell), time, dt);
    for (int d = 0; d < dimensions; ++d) *shifts_.at(cell)[d] = shift[d];
  });
  for_each_cell(grid_.owned().grown(1, dimensions),
                [&](const Index& cell) { *compression_.at(cell)[0] = determinant(cell); });
  return true;
}

}  // namespace machstem
