// The shapes of a case's bodies, as they stand in its domain.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "machstem/casefile/case.hpp"
#include "machstem/shapes/shape.hpp"

namespace machstem {

/// Every rank holds all of them, and so finds the same answer for any place.
class BodyShapes {
 public:
  /// Reads the files. Throws an Error that names the body and the fault.
  explicit BodyShapes(const Case& spec);

  [[nodiscard]] const Shape& operator[](int body) const { return *shapes_[body]; }

  /// The first body that holds a place. Its surface belongs to the fluid, except where it lies on a
  /// side of the domain.
  [[nodiscard]] std::optional<int> body_at(const Vector& place) const;
  /// Whether a place is in the domain and in no body.
  [[nodiscard]] bool is_fluid(const Vector& place) const;

  /// A step too small to matter, along no plane that a user would choose.
  [[nodiscard]] const Vector& nudge() const { return nudge_; }

  /// The point of a wall between a place in a body and one in the fluid.
  [[nodiscard]] SurfacePoint crossing(Vector solid, Vector fluid) const;

 private:
  [[nodiscard]] Vector into_domain(Vector place) const;

  const Mesh& mesh_;
  Vector nudge_{};
  std::vector<std::unique_ptr<Shape>> shapes_;
};

}  // namespace machstem
