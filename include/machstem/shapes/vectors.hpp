// Arithmetic on places and directions.
#pragma once

#include <cmath>

#include "machstem/core/mesh.hpp"

namespace machstem {

constexpr Vector operator+(const Vector& a, const Vector& b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
constexpr Vector operator-(const Vector& a, const Vector& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
constexpr Vector operator*(double factor, const Vector& a) {
  return {factor * a[0], factor * a[1], factor * a[2]};
}
constexpr double dot(const Vector& a, const Vector& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
constexpr Vector cross(const Vector& a, const Vector& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}
inline double norm(const Vector& a) { return std::sqrt(dot(a, a)); }
inline Vector unit(const Vector& a) { return (1 / norm(a)) * a; }

/// Unit vectors that make a right-handed frame with a normal. For a normal in the plane of x and y,
/// the first lies in that plane.
inline std::array<Vector, 2> tangents_to(const Vector& normal) {
  const Vector first =
      unit(cross(std::abs(normal[2]) < 0.9 ? Vector{0, 0, 1} : Vector{1, 0, 0}, normal));
  return {first, cross(normal, first)};
}

/// The least box that holds some places.
struct Bounds {
  Vector lower{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  Vector upper{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};

  void include(const Vector& place) {
    for (int d = 0; d < max_dimensions; ++d) {
      lower[d] = std::fmin(lower[d], place[d]);
      upper[d] = std::fmax(upper[d], place[d]);
    }
  }

  [[nodiscard]] Vector centre() const { return 0.5 * (lower + upper); }
  /// By this share of its size on every side.
  [[nodiscard]] Bounds grown(double share) const {
    return {lower - share * (upper - lower), upper + share * (upper - lower)};
  }
  [[nodiscard]] bool meets(const Bounds& other) const {
    const auto along = [&](int d) {
      return lower[d] <= other.upper[d] && other.lower[d] <= upper[d];
    };
    return along(0) && along(1) && along(2);
  }
};

}  // namespace machstem
