// A shape given by a function that is negative inside it.
#include <utility>

#include "machstem/shapes/shape.hpp"

namespace machstem {
namespace {

class ImplicitShape final : public Shape {
 public:
  ImplicitShape(std::function<double(const Vector&)> distance, int dimensions, double resolution)
      : phi_(std::move(distance)), dimensions_(dimensions), resolution_(resolution) {}

  [[nodiscard]] bool contains(const Vector& place) const override { return phi_(place) < 0; }
  [[nodiscard]] std::optional<Bounds> bounds() const override { return std::nullopt; }

  // Unless phi is a true distance, its gradient does not lead to the nearest point. So the point
  // then slides along the surface for as long as that brings it closer.
  [[nodiscard]] std::optional<SurfacePoint> nearest(const Vector& place) const override {
    constexpr int most_slides = 12;
    std::optional<SurfacePoint> best = project(place);
    for (int slide = 0; best && slide < most_slides; ++slide) {
      const Vector offset = place - best->place;
      const Vector along = offset - dot(offset, best->normal) * best->normal;
      if (norm(along) < 1e-4 * resolution_) break;
      const std::optional<SurfacePoint> next = project(best->place + along);
      if (!next || norm(place - next->place) >= norm(offset)) break;
      best = next;
    }
    return best;
  }

 private:
  [[nodiscard]] Vector gradient(const Vector& place) const {
    Vector slope{};
    for (int d = 0; d < dimensions_; ++d) {
      Vector above = place;
      Vector below = place;
      above[d] += 1e-3 * resolution_;
      below[d] -= 1e-3 * resolution_;
      slope[d] = (phi_(above) - phi_(below)) / (above[d] - below[d]);
    }
    return slope;
  }

  /// Newton's method along the gradient.
  [[nodiscard]] std::optional<SurfacePoint> project(Vector place) const {
    constexpr int most_iterations = 40;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      const Vector slope = gradient(place);
      const Vector step = (phi_(place) / dot(slope, slope)) * slope;
      if (!std::isfinite(norm(step))) break;
      place = place - step;
      if (norm(step) < 1e-7 * resolution_) return SurfacePoint{place, unit(slope)};
    }
    return std::nullopt;
  }

  std::function<double(const Vector&)> phi_;
  int dimensions_;
  double resolution_;
};

}  // namespace

std::unique_ptr<Shape> make_implicit_shape(std::function<double(const Vector&)> distance,
                                           int dimensions, double resolution) {
  return std::make_unique<ImplicitShape>(std::move(distance), dimensions, resolution);
}

}  // namespace machstem
