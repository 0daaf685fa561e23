// The region that a body fills.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "machstem/shapes/lattice.hpp"
#include "machstem/shapes/vectors.hpp"

namespace machstem {

struct SurfacePoint {
  Vector place;
  Vector normal;  ///< of unit length, out of the body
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
  /// False only if the surface does not pass through a box the size of a cell.
  [[nodiscard]] virtual bool may_cut(const Bounds& cell) const = 0;
  /// Adds the places where the surface crosses the lattice's lines.
  virtual void add_crossings(int body, Lattice& lattice) const = 0;
  /// Nothing for a formula.
  [[nodiscard]] virtual std::optional<Bounds> bounds() const = 0;
  [[nodiscard]] virtual std::size_t facets() const { return 0; }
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
