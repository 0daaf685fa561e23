#include "machstem/problem/bodies/image_points.hpp"

#include <algorithm>

namespace machstem {

double ImageFinder::extent(const Index& cell, const Vector& normal) const {
  double sum = 0;
  for (int d = 0; d < mesh_.dimensions; ++d) {
    sum += std::abs(normal[d]) * mesh_.width(d, grid_.global(cell)[d], on_);
  }
  return sum;
}

Vector ImageFinder::midpoint(const Index& cell) const {
  Vector place{};
  for (int d = 0; d < mesh_.dimensions; ++d) {
    place[d] = mesh_.edge(d, midpoint_index(on_, grid_.global(cell)[d]));
  }
  return place;
}

WeightedCell ImageFinder::wrapped(const Index& cell, double weight) const {
  Index global = grid_.global(cell);
  for (int d = 0; d < mesh_.dimensions; ++d) {
    if (mesh_.periodic[d])
      global[d] = (global[d] % mesh_.cells[d] + mesh_.cells[d]) % mesh_.cells[d];
  }
  return {global, weight};
}

bool ImageFinder::is_fluid(const Index& cell) const {
  if (contains(grid_.owned(on_).grown(ghost_layers, mesh_.dimensions), cell))
    return cells_.is_fluid(cell, on_);
  return shapes_.is_fluid(grid_.centre(cell, on_));
}

// A ghost that only a solid donor reads may lie beyond the ghost layers of any fluid cell.
// Cells that tie are all returned, so that mirror images are treated alike.
std::vector<Index> ImageFinder::nearest_fluid(const Index& cell) const {
  constexpr double tie = 1 + 1e-9;
  std::vector<Index> best;
  double least = HUGE_VAL;
  for (int reach = ghost_layers; best.empty() && reach <= ghost_layers + 2; ++reach) {
    for_each_cell(Box::of(cell).grown(reach, mesh_.dimensions), [&](const Index& other) {
      const double distance = norm(midpoint(other) - midpoint(cell));
      if (distance > tie * least || !is_fluid(other)) return;
      if (tie * distance < least) best.clear();
      least = std::min(least, distance);
      best.push_back(other);
    });
  }
  return best;
}

// The shape's own nearest point will not do if it is buried in another body or lies on a side of
// the domain. Then the wall is the one on the way to the nearest fluid cell.
std::vector<SurfacePoint> ImageFinder::walls_near(const Index& cell, int body) const {
  const Vector place = midpoint(cell);
  std::vector<SurfacePoint> walls;
  for (const double sign : {-1, 1}) {
    const std::optional<SurfacePoint> wall = shapes_[body].nearest(place + sign * shapes_.nudge());
    if (!wall) continue;
    const double size = extent(cell, wall->normal);
    const bool wet = shapes_.is_fluid(wall->place + 0.01 * size * wall->normal);
    if (wet && norm(wall->place - place) < 4 * ghost_layers * size) walls.push_back(*wall);
  }
  if (walls.size() == 2 && dot(walls[0].normal, walls[1].normal) > 0.99) {
    return {{0.5 * (walls[0].place + walls[1].place), unit(walls[0].normal + walls[1].normal)}};
  }
  if (!walls.empty()) return walls;
  for (const Index& fluid : nearest_fluid(cell)) {
    const auto [point, normal] = shapes_.crossing(place, midpoint(fluid));
    walls.push_back({place + dot(point - place, normal) * normal, normal});
  }
  return walls;
}

double ImageFinder::interpolate(const Vector& place, Index near,
                                std::vector<WeightedCell>& found) const {
  constexpr double negligible = 1e-4;  // so that an image on a grid line takes nothing beside it
  Box corners = Box::of(near);
  Vector upper_weight{};
  for (int d = 0; d < mesh_.dimensions; ++d) {
    const int start = grid_.start()[d];
    const auto at = [&](int i) { return mesh_.edge(d, midpoint_index(on_, start + i)); };
    const double x = mesh_.periodic[d]
                         ? place[d]
                         : std::clamp(place[d], at(-start), at(mesh_.cells_on(on_, d) - 1 - start));
    int& i = near[d];
    while (x < at(i)) --i;
    while (x >= at(i + 1)) ++i;
    const double share = (x - at(i)) / (at(i + 1) - at(i));
    if (share > 1 - negligible) ++i;
    if (share >= negligible && share <= 1 - negligible) upper_weight[d] = share;
    corners = corners.with(d, i, i + (upper_weight[d] > 0 ? 2 : 1));
  }
  found.clear();
  double sum = 0;
  for_each_cell(corners, [&](const Index& corner) {
    double weight = 1;
    for (int d = 0; d < mesh_.dimensions; ++d) {
      weight *= corner[d] == near[d] ? 1 - upper_weight[d] : upper_weight[d];
    }
    if (is_fluid(corner)) sum += found.emplace_back(wrapped(corner, weight)).weight;
  });
  return std::ssize(found) == corners.count() ? 1 : sum;
}

// In a narrow gap or a sharp hollow no such point exists, and the fluid cells at hand must do.
std::optional<ImagePoint> ImageFinder::image(const Index& cell, const SurfacePoint& wall,
                                             double wanted) const {
  constexpr int steps_per_cell = 16;
  const double size = extent(cell, wall.normal);
  ImagePoint point{};
  const auto try_at = [&](double distance) {
    point.distance = distance;
    return interpolate(wall.place + distance * wall.normal, cell, point.cells);
  };
  for (int k = 0; k <= 3 * steps_per_cell / 2; ++k) {
    if (try_at(std::max(wanted, 1e-3 * size) + k * size / steps_per_cell) == 1) return point;
  }
  if (const double sum = try_at(std::max(wanted, size / 2)); sum > 0) {
    for (WeightedCell& donor : point.cells) donor.weight /= sum;
    return point;
  }
  const std::vector<Index> nearest = nearest_fluid(cell);
  if (nearest.empty()) return std::nullopt;
  point.cells.clear();
  for (const Index& fluid : nearest)
    point.cells.push_back(wrapped(fluid, 1 / static_cast<double>(nearest.size())));
  return point;
}

// At a distance s along a tangent, the wall has fallen away by kappa s^2 / 2. Of the two sides the
// smaller counts.
Curvature ImageFinder::curvature(const Index& cell, int body, const SurfacePoint& wall) const {
  if (mesh_.dimensions == 1) return {};
  const Vector& n = wall.normal;
  const auto along = [&](const Vector& tangent) {
    const double s = 1.5 * extent(cell, tangent);
    std::array<double, 2> kappa{};
    for (const int side : {lower_side, upper_side}) {
      const auto beside = shapes_[body].nearest(wall.place + (2 * side - 1) * s * tangent);
      if (!beside) return 0.0;
      const Vector chord = wall.place - beside->place;
      kappa[side] = 2 * dot(chord, n) / dot(chord, chord);
    }
    if (!(kappa[0] * kappa[1] > 0)) return 0.0;
    return std::abs(kappa[0]) < std::abs(kappa[1]) ? kappa[0] : kappa[1];
  };
  Curvature K{};
  if (mesh_.dimensions == 2) {
    const Vector tangent = unit(cross(n, {0, 0, 1}));
    const double kappa = along(tangent);
    for (int d = 0; d < 2; ++d) K[d] = kappa * tangent[d] * tangent;
    return K;
  }
  // t.K t is sampled along the axes' projections and their diagonals, so that no axis is favoured.
  const auto form = [&](const Vector& t) {
    return norm(t) > 1e-6 ? dot(t, t) * along(unit(t)) : 0;
  };
  Curvature P{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (int d = 0; d < max_dimensions; ++d) P[d] = P[d] - n[d] * n;
  for (int d = 0; d < max_dimensions; ++d) {
    for (int e = 0; e <= d; ++e) {
      const double sample = (form(P[d] + P[e]) - form(P[d] - P[e])) / (d == e ? 8 : 4);
      for (int k = 0; k < max_dimensions; ++k)
        K[k] = K[k] + sample * (P[d][k] * P[e] + P[e][k] * P[d]);
    }
  }
  return K;
}

}  // namespace machstem
