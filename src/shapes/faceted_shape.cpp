// A shape bounded by the sides of a polygon, or by triangles.
#include <algorithm>
#include <utility>

#include "machstem/shapes/facet_tree.hpp"

namespace machstem {
namespace {

Vector normal_of(const Facet<2>& side) { return cross(side[1] - side[0], {0, 0, 1}); }
Vector normal_of(const Facet<3>& corners) {
  return cross(corners[1] - corners[0], corners[2] - corners[0]);
}

Vector nearest_on(const Facet<2>& side, const Vector& place) {
  const Vector along = side[1] - side[0];
  const double share = dot(place - side[0], along) / dot(along, along);
  if (!(share > 0)) return side[0];
  return share < 1 ? side[0] + share * along : side[1];
}

/// The foot of the perpendicular if the triangle holds it, and else a point of its edges.
Vector nearest_on(const Facet<3>& corners, const Vector& place) {
  const Vector normal = normal_of(corners);
  std::optional<Vector> best;
  for (int k = 0; k < 3; ++k) {
    const Facet<2> edge{corners[k], corners[(k + 1) % 3]};
    if (dot(cross(edge[1] - edge[0], place - edge[0]), normal) > 0) continue;
    const Vector found = nearest_on(edge, place);
    if (!best || norm(found - place) < norm(*best - place)) best = found;
  }
  return best ? *best : place - (dot(place - corners[0], normal) / dot(normal, normal)) * normal;
}

/// If the line along x through `place` passes between a and b in y: its offset from their edge
/// along direction d. The ends are ordered, so that facets with a common edge get the same number,
/// and a line through an edge or a corner meets just one of them.
std::optional<double> offset_from_edge(Vector a, Vector b, const Vector& place, int d) {
  if (b[1] < a[1]) std::swap(a, b);
  if (place[1] < a[1] || place[1] >= b[1]) return std::nullopt;
  return place[d] - (a[d] + (b[d] - a[d]) * ((place[1] - a[1]) / (b[1] - a[1])));
}

/// Whether the ray from `place` toward greater x meets the facet.
bool ray_meets(const Facet<2>& side, const Vector& place) {
  return offset_from_edge(side[0], side[1], place, 0).value_or(0) < 0;
}

bool ray_meets(const Facet<3>& corners, const Vector& place) {
  bool within = false;
  for (int k = 0; k < 3; ++k) {
    within ^= offset_from_edge(corners[k], corners[(k + 1) % 3], place, 2).value_or(0) < 0;
  }
  const Vector normal = normal_of(corners);
  return within && dot(corners[0] - place, normal) * normal[0] > 0;
}

double squared_distance(const Bounds& box, const Vector& place) {
  Vector gap{};
  for (int d = 0; d < max_dimensions; ++d) {
    gap[d] = place[d] - std::clamp(place[d], box.lower[d], box.upper[d]);
  }
  return dot(gap, gap);
}

template <int D>
class FacetedShape final : public Shape {
 public:
  explicit FacetedShape(std::vector<Facet<D>> facets)
      : tree_(std::move(facets)),
        round_off_(1e-11 * (norm(tree_.bounds().lower) + norm(tree_.bounds().upper))) {}

  [[nodiscard]] std::optional<Bounds> bounds() const override { return tree_.bounds(); }

  // A ray from inside meets the surface an odd number of times.
  [[nodiscard]] bool contains(const Vector& place) const override {
    if (squared_distance(tree_.bounds(), place) > 0) return false;
    const auto missed = [&](const Bounds& box) {
      return squared_distance(box, {std::max(place[0], box.lower[0]), place[1], place[2]}) > 0
                 ? 1.0
                 : 0.0;
    };
    bool inside = false;
    tree_.search(missed, 1.0, [&](const Facet<D>& facet) { inside ^= ray_meets(facet, place); });
    return inside;
  }

  [[nodiscard]] std::optional<SurfacePoint> nearest(const Vector& place) const override {
    double least = HUGE_VAL;
    SurfacePoint best{};
    tree_.search([&](const Bounds& box) { return squared_distance(box, place); }, least,
                 [&](const Facet<D>& facet) {
                   const Vector found = nearest_on(facet, place);
                   const double squared = dot(found - place, found - place);
                   if (squared >= least) return;
                   least = squared;
                   best = {found, normal_of(facet)};
                 });
    // Off the surface the normal is the way to the place, which also rounds off edges and corners.
    const bool on_surface = std::sqrt(least) < round_off_;
    best.normal = unit(on_surface ? best.normal : place - best.place);
    if (!std::isfinite(norm(best.normal))) return std::nullopt;
    if (contains(on_surface ? best.place + round_off_ * best.normal : place)) {
      best.normal = -1 * best.normal;
    }
    return best;
  }

 private:
  FacetTree<D> tree_;
  double round_off_;
};

}  // namespace

std::unique_ptr<Shape> make_faceted_shape(std::vector<Facet<2>> sides) {
  return std::make_unique<FacetedShape<2>>(std::move(sides));
}

std::unique_ptr<Shape> make_faceted_shape(std::vector<Facet<3>> triangles) {
  return std::make_unique<FacetedShape<3>>(std::move(triangles));
}

}  // namespace machstem
