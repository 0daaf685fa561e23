// The region that a body fills.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "machstem/shapes/vectors.hpp"

namespace machstem {

struct SurfacePoint {
  Vector place;
  Vector normal;  ///< of unit length, out of the body
};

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
};

class Shape {
 public:
  Shape() = default;
  Shape(const Shape&) = delete;
  Shape& operator=(const Shape&) = delete;
  virtual ~Shape() = default;

  /// A place on the surface may count either way.
  [[nodiscard]] virtual bool contains(const Vector& place) const = 0;
  /// Nothing where a formula does not lead to its surface.
  [[nodiscard]] virtual std::optional<SurfacePoint> nearest(const Vector& place) const = 0;
  /// Nothing for a formula.
  [[nodiscard]] virtual std::optional<Bounds> bounds() const = 0;
};

/// Where `distance` is negative. It is differenced over a small part of `resolution`.
std::unique_ptr<Shape> make_implicit_shape(std::function<double(const Vector&)> distance,
                                           int dimensions, double resolution);

/// A side of a polygon, or a triangle.
template <int D>
using Facet = std::array<Vector, D>;

/// What a closed surface encloses. The facets may have any order and any orientation.
std::unique_ptr<Shape> make_faceted_shape(std::vector<Facet<2>> sides);
std::unique_ptr<Shape> make_faceted_shape(std::vector<Facet<3>> triangles);

}  // namespace machstem
