// A shape bounded by the sides of a polygon, or by triangles.
#include <algorithm>
#include <numeric>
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
Bounds bounds_of(const Facet<D>& facet) {
  Bounds bounds;
  for (const Vector& corner : facet) bounds.include(corner);
  return bounds;
}

/// False only if the facet misses the box.
template <int D>
bool may_meet(const Facet<D>& facet, const Bounds& box) {
  const Vector normal = normal_of(facet);
  double reach = 0;
  for (int d = 0; d < D; ++d) reach += std::abs(normal[d]) * (box.upper[d] - box.lower[d]) / 2;
  return bounds_of<D>(facet).meets(box) && std::abs(dot(normal, box.centre() - facet[0])) <= reach;
}

/// The weights of the corners at which the line along d through a place meets a facet's plane.
std::array<double, 2> corner_weights(const Facet<2>& side, const Vector& place, int d) {
  return {side[1][1 - d] - place[1 - d], place[1 - d] - side[0][1 - d]};
}

std::array<double, 3> corner_weights(const Facet<3>& corners, const Vector& place, int d) {
  const auto opposite = [&](int k) {
    return cross(corners[(k + 1) % 3] - place, corners[(k + 2) % 3] - place)[d];
  };
  return {opposite(0), opposite(1), opposite(2)};
}

/// Where that line meets the facet. A line through an edge meets both of its facets, whatever the
/// rounding, so none slips through the surface.
template <int D>
std::optional<double> line_crossing(const Facet<D>& facet, const Vector& place, int d) {
  constexpr double round_off = 1e-11;
  const auto weights = corner_weights(facet, place, d);
  const double whole = std::accumulate(weights.begin(), weights.end(), 0.0);
  double offset = 0;
  for (int k = 0; k < D; ++k) {
    if (!(weights[k] / whole >= -round_off)) return std::nullopt;
    offset += weights[k] / whole * (facet[k][d] - facet[0][d]);
  }
  return facet[0][d] + offset;
}

template <int D>
void add_facet(const Facet<D>& facet, int body, Lattice& lattice) {
  const Bounds bounds = bounds_of<D>(facet);
  const Vector normal = unit(normal_of(facet));
  Box near = lattice.nodes();
  for (int d = 0; d < D; ++d) {
    const auto node_at = [&](double x) {
      const double k = (x - lattice.cell().lower[d]) / lattice.spacing(d);
      return static_cast<int>(std::clamp<double>(k, 0, lattice.parts()));
    };
    near =
        near.with(d, node_at(bounds.lower[d]), std::min(node_at(bounds.upper[d]) + 2, near.end[d]));
  }
  for (int d = 0; d < D; ++d) {
    if (!(std::abs(normal[d]) > 1e-12)) continue;
    for_each_cell(near.with(d, 0, 1), [&](const Index& node) {
      if (const std::optional<double> x = line_crossing<D>(facet, lattice.place(node), d))
        lattice.add_crossing(body, d, node, *x);
    });
  }
}

template <int D>
class FacetedShape final : public Shape {
 public:
  explicit FacetedShape(std::vector<Facet<D>> facets)
      : count_(facets.size()),
        tree_(std::move(facets)),
        round_off_(1e-11 * (norm(tree_.bounds().lower) + norm(tree_.bounds().upper))) {}

  [[nodiscard]] std::optional<Bounds> bounds() const override { return tree_.bounds(); }
  [[nodiscard]] std::size_t facets() const override { return count_; }

  [[nodiscard]] bool may_cut(const Bounds& cell) const override {
    double limit = 1;
    for_each_facet_in(cell, limit, [&](const Facet<D>& /*facet*/) { limit = 0; });
    return limit == 0;
  }

  void add_crossings(int body, Lattice& lattice) const override {
    for_each_facet_in(lattice.surroundings(), 1,
                      [&](const Facet<D>& facet) { add_facet<D>(facet, body, lattice); });
  }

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
  /// While `limit` stays 1.
  template <class Visit>
  void for_each_facet_in(const Bounds& box, const double& limit, Visit visit) const {
    if (!tree_.bounds().meets(box)) return;
    tree_.search([&](const Bounds& node) { return node.meets(box) ? 0.0 : 1.0; }, limit,
                 [&](const Facet<D>& facet) {
                   if (may_meet<D>(facet, box)) visit(facet);
                 });
  }

  std::size_t count_;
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
