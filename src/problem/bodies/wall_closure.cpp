#include "machstem/problem/bodies/wall_closure.hpp"

namespace machstem {

WallConditions::WallConditions(const Case& spec, const ImageFinder& finder)
    : spec_(spec), finder_(finder), gravity_(spec.scope, spec.source.gravity) {}

WallClosure WallConditions::closure(const Index& cell, int body, const SurfacePoint& wall,
                                    double depth, double image_distance) const {
  constexpr double most_turning = 0.5;  // radians; a sharper bend is not resolved
  const double span = depth + image_distance;
  Vector g{};
  gravity_.evaluate(wall.place, 0, {}, std::span(g).first(spec_.source.gravity.size()));
  WallClosure closure{wall.normal,
                      depth / image_distance,
                      spec_.bodies[body].no_slip,
                      {},
                      span * dot(g, wall.normal)};
  if (closure.no_slip) return closure;
  const Curvature K = finder_.curvature(cell, body, wall);
  const double size = norm({norm(K[0]), norm(K[1]), norm(K[2])});
  if (size * span < 1e-9) return closure;  // the round-off of a flat wall
  for (int d = 0; d < max_dimensions; ++d)
    closure.curvature[d] = std::min(span, most_turning / size) * K[d];
  return closure;
}

}  // namespace machstem
