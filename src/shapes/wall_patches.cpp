#include "machstem/shapes/wall_patches.hpp"

#include <algorithm>
#include <map>
#include <span>

namespace machstem {
namespace {

/// 2 d or 2 d + 1, for the direction d that a vector is nearest to. Ties go to the lower one.
int facing(const Vector& push) {
  int best = 0;
  for (int d = 1; d < max_dimensions; ++d) {
    if (std::abs(push[d]) > (1 + 1e-6) * std::abs(push[best])) best = d;
  }
  return 2 * best + (push[best] > 0 ? 1 : 0);
}

/// Drops the corners that add least, while each adds under a thousandth of the area.
void trim_corners(std::vector<Vector>& hull) {
  const auto ear = [&](std::size_t k) {
    const std::size_t n = hull.size();
    return norm(cross(hull[k] - hull[(k + n - 1) % n], hull[(k + 1) % n] - hull[k]));
  };
  double area = 0;
  for (std::size_t k = 2; k < hull.size(); ++k)
    area += norm(cross(hull[k - 1] - hull[0], hull[k] - hull[0]));
  while (hull.size() > 3) {
    std::size_t least = 0;
    for (std::size_t k = 1; k < hull.size(); ++k) least = ear(k) < ear(least) ? k : least;
    if (ear(least) > 1e-3 * area) return;
    hull.erase(hull.begin() + static_cast<std::ptrdiff_t>(least));
  }
}

/// The convex hull of points as seen along a normal (Andrew 1979). They are sorted along a slant,
/// because many lie in line on the faces of the cell.
std::vector<Vector> hull_of(std::vector<Vector> points, const Vector& normal, int dimensions) {
  const auto [first, second] = tangents_to(normal);
  const Vector along = dimensions < 3 ? first : first + 0.618 * second;
  std::ranges::sort(points, {}, [&](const Vector& point) { return dot(point, along); });
  if (dimensions < 3) return {points.front(), points.back()};
  const double straight = 1e-9 * std::pow(norm(points.back() - points.front()), 2);
  std::vector<Vector> hull;
  for (int half = 0; half < 2; ++half) {
    const std::size_t fixed = hull.size();
    for (const Vector& point : points) {
      while (hull.size() >= fixed + 2) {
        const Vector& from = hull[hull.size() - 2];
        if (dot(cross(hull.back() - from, point - from), normal) > straight) break;
        hull.pop_back();
      }
      hull.push_back(point);
    }
    hull.pop_back();
    std::ranges::reverse(points);
  }
  trim_corners(hull);
  return hull;
}

WallPatch joined(std::span<const WallPatch* const> fragments, int dimensions) {
  WallPatch patch{fragments.front()->piece, fragments.front()->body};
  for (const WallPatch* fragment : fragments) {
    patch.push = patch.push + fragment->push;
    patch.area += fragment->area;
    patch.centre = patch.centre + fragment->area * fragment->centre;
    patch.outline.insert(patch.outline.end(), fragment->outline.begin(), fragment->outline.end());
  }
  patch.centre = (1 / patch.area) * patch.centre;
  patch.outline = hull_of(std::move(patch.outline), unit(-1 * patch.push), dimensions);
  return patch;
}

// The lattice blunts a sharp edge, and that sliver of a face would bear the pressure of a blunt
// nose.
void share_out_slivers(std::vector<WallPatch>& patches, double area) {
  constexpr double least = 0.05;
  Vector push{};
  double kept = area;
  std::erase_if(patches, [&](const WallPatch& patch) {
    if (patch.area > least * area) return false;
    push = push + patch.push;
    kept -= patch.area;
    return true;
  });
  for (WallPatch& patch : patches) {
    patch.push = patch.push + (patch.area / kept) * push;
    patch.area *= area / kept;
  }
}

}  // namespace

std::vector<WallPatch> join_fragments(std::vector<WallPatch> fragments, int dimensions) {
  constexpr double flat = 0.97;  // the length of the mean normal
  std::map<std::pair<int, int>, std::vector<const WallPatch*>> walls;
  for (const WallPatch& fragment : fragments)
    walls[{fragment.piece, fragment.body}].push_back(&fragment);
  std::vector<WallPatch> patches;
  for (const auto& [owners, wall] : walls) {
    Vector push{};
    double area = 0;
    for (const WallPatch* fragment : wall) {
      push = push + fragment->push;
      area += fragment->area;
    }
    std::map<int, std::vector<const WallPatch*>> parts;
    for (const WallPatch* fragment : wall)
      parts[norm(push) > flat * area ? 0 : facing(fragment->push)].push_back(fragment);
    std::vector<WallPatch> own;
    for (const auto& [direction, part] : parts) own.push_back(joined(part, dimensions));
    share_out_slivers(own, area);
    patches.insert(patches.end(), own.begin(), own.end());
  }
  return patches;
}

}  // namespace machstem
