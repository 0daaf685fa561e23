// Keeps the gas stable in a control volume that lies in a narrow gap or a wedge.
#include "machstem/problem/bodies/band.hpp"

namespace machstem {
namespace {

/// A wall of a body, or a closed side of the domain.
struct Barrier {
  Vector normal, way;
  double load;  ///< it slows the gas that runs into it at this rate, in units of c over a cell
  double* damping;
};

// The two sides of a sharp edge are opposite too, but they face away from each other.
bool face_each_other(const Barrier& a, const Barrier& b, double cosine) {
  constexpr double slight = 0.05;
  return std::min(a.load, b.load) > slight && dot(a.normal, b.normal) < -cosine &&
         dot(a.way - b.way, a.normal - b.normal) > 0;
}

}  // namespace

// The walls together must not slow the gas faster than a step can follow.
void mind_gap(Band& band, int number) {
  constexpr double wedge = 0.55;  // cosines of the widest angles
  constexpr double crevice = 0.8;
  constexpr double narrow = 2;  // the load on half a cell
  ControlVolume& volume = band.volumes[number];
  if (volume.walls.begin == volume.walls.end) return;
  const auto barrier = [&](const Vector& normal, double area, const Vector& way, double& damping) {
    return Barrier{normal, way, area * extent_along(normal, volume.widths) / volume.size, &damping};
  };
  std::vector<Barrier> barriers;
  const auto is_faced = [&](const Barrier& a, double cosine) {
    return std::ranges::any_of(barriers, [&](auto& b) { return face_each_other(a, b, cosine); });
  };
  for (int k = volume.walls.begin; k < volume.walls.end; ++k) {
    BandWall& wall = band.walls[k];
    barriers.push_back(barrier(unit(wall.push), wall.area, wall.way, wall.damping));
  }
  const std::size_t walls = barriers.size();
  std::array<double, max_dimensions> side_loads{};  // a merged volume has several faces
  for (const Link& link : band.links_of(number)) {
    if (link.side >= 0)
      side_loads[link.direction] +=
          std::abs(link.area) * volume.widths[link.direction] / volume.size;
  }
  for (const Link& link : band.links_of(number)) {
    if (link.side < 0) continue;
    BandSide& side = band.sides[link.side];
    const Barrier face =
        barrier(unit(link.to_other), std::abs(link.area), link.to_face, side.damping);
    const double load = side_loads[link.direction];
    side.is_in_crevice = load > narrow && is_faced(face, crevice);
    // An outlet draws twice as fast as a neighbour would.
    if (!link.is_fitted)
      band.links[side.link].area *= std::min(1.0, (side.is_in_crevice ? 1.2 : 2.5) / load);
    if (link.is_fitted || side.is_in_crevice) barriers.push_back(face);
  }
  volume.is_in_gap = std::ranges::any_of(barriers, [&](auto& a) { return is_faced(a, wedge); });
  if (!volume.is_in_gap) barriers.resize(walls);  // the slope takes the gas to rest at a side

  const double most_load = volume.is_in_gap ? 1.5 : 2.5;  // a gap has narrow passages too
  double load = 0;
  for (const Barrier& one : barriers) load += one.load;
  for (const Barrier& one : barriers) *one.damping = std::min(*one.damping, most_load / load);
}

}  // namespace machstem
