// Where the fluid is sampled on behalf of a wall.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "machstem/problem/bodies/solid_cells.hpp"

namespace machstem {

/// A fluid cell, by its global index, and its weight in an interpolation.
struct WeightedCell {
  Index cell;
  double weight;
};

/// A point in the fluid on the normal through a point of the wall.
struct ImagePoint {
  double distance;  ///< from the wall
  std::vector<WeightedCell> cells;
};

/// The rate at which the normal turns along the wall: dn = K ds. Positive on a convex body.
using Curvature = std::array<Vector, max_dimensions>;

/// Finds them on one grid, round a cell of this rank's block. The result depends on no rank.
class ImageFinder {
 public:
  ImageFinder(const Grid& grid, const BodyShapes& shapes, const SolidCells& cells, Staggering on)
      : grid_(grid), mesh_(grid.mesh()), shapes_(shapes), cells_(cells), on_(on) {}

  [[nodiscard]] const BodyShapes& shapes() const { return shapes_; }
  [[nodiscard]] const SolidCells& cells() const { return cells_; }
  [[nodiscard]] int body_of(const Index& solid_cell) const {
    return shapes_.body_at(grid_.centre(solid_cell, on_)).value();
  }
  /// The cell's extent along a normal.
  [[nodiscard]] double extent(const Index& cell, const Vector& normal) const;
  /// The midpoint of a cell near the block, not wrapped into a periodic domain.
  [[nodiscard]] Vector midpoint(const Index& cell) const;

  /// The nearest point of a body's wall that the fluid touches, from a solid cell. On a ridge
  /// midway between two walls there are two.
  [[nodiscard]] std::vector<SurfacePoint> walls_near(const Index& cell, int body) const;

  /// At the distance `wanted` or, until only fluid cells surround it, a little further.
  [[nodiscard]] std::optional<ImagePoint> image(const Index& cell, const SurfacePoint& wall,
                                                double wanted) const;

  /// As the grid sees it. A corner has none.
  [[nodiscard]] Curvature curvature(const Index& cell, int body, const SurfacePoint& wall) const;

 private:
  [[nodiscard]] std::vector<Index> nearest_fluid(const Index& cell) const;
  [[nodiscard]] bool is_fluid(const Index& cell) const;
  [[nodiscard]] WeightedCell wrapped(const Index& cell, double weight) const;
  /// Multilinear interpolation, without the solid cells. Returns the sum of the weights.
  double interpolate(const Vector& place, Index near, std::vector<WeightedCell>& found) const;

  const Grid& grid_;
  const Mesh& mesh_;
  const BodyShapes& shapes_;
  const SolidCells& cells_;
  Staggering on_;
};

}  // namespace machstem
