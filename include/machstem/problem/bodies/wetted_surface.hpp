// The walls that the fluid touches, and what it does to them.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "machstem/problem/bodies/image_sampler.hpp"
#include "machstem/problem/bodies/wall_closure.hpp"

namespace machstem {

/// A face between a fluid and a solid primal cell. The line through their centres meets the wall at
/// `wall`, and the face stands for the patch of the wall that it shades along that line.
struct WettedFace {
  Index cell;  ///< the fluid one
  int direction;
  int outward;  ///< -1 or 1: from the fluid to the solid
  double area;
  int body;
  SurfacePoint wall;
  double shaded_area;  ///< differs from `area` along the radius

  /// The patches that one direction's faces shade cover the wall once, with dA = |n_d| dS. Since
  /// the n_d^2 sum to 1, the weights |n_d| dA add up to dS over the directions.
  [[nodiscard]] double wall_area() const { return shaded_area * std::abs(wall.normal[direction]); }
};

struct WallValues {
  double p = 0, T = 0;
  Vector shear{};        ///< the viscous force on the wall, per area
  double heat_flux = 0;  ///< into the wall
};

class WettedSurface {
 public:
  /// Collective.
  WettedSurface(const Case& spec, const Grid& grid, const Law& law, const ImageFinder& finder);

  /// Of this rank's fluid cells, in memory order.
  [[nodiscard]] const std::vector<WettedFace>& faces() const { return faces_; }

  /// Of all walls, as the grid sees them.
  [[nodiscard]] std::uint64_t fingerprint() const { return fingerprint_; }

  /// Collective. One for each face, valid until the next call.
  std::span<const WallValues> measure(const Field& u, double time);
  /// This rank's part of the force on each body. A uniform pressure gives none to a closed one.
  [[nodiscard]] std::vector<Vector> forces(std::span<const WallValues> values) const;

 private:
  /// Two image points lie on each face's normal.
  struct Images {
    WallClosure closure;
    double near, far;
  };

  void require_positive_temperatures() const;
  void add_face(const ImageFinder& finder, const Index& cell, int d, int outward);
  [[nodiscard]] std::uint64_t hash_faces() const;
  [[nodiscard]] WallValues values_at(std::size_t face, double time) const;

  const Case& spec_;
  const Grid& grid_;
  const Law& law_;
  std::vector<WettedFace> faces_;
  std::vector<Images> images_;
  std::optional<ImageSampler> sampler_;
  std::vector<Evaluator> temperatures_;  ///< by body
  Evaluator viscosity_;
  std::vector<WallValues> values_;
  std::uint64_t fingerprint_ = 0;
};

}  // namespace machstem
