#include <gtest/gtest.h>

#include <algorithm>
#include <numbers>
#include <random>

#include "machstem/problem/bodies/face_links.hpp"
#include "machstem/shapes/shape.hpp"

namespace machstem {
namespace {

/// Of the unit square or cube.
CutCell cut_by(const Shape& shape, int dimensions) {
  Lattice lattice(dimensions, 1e-8);
  lattice.move_to({{}, {1, 1, dimensions == 3 ? 1.0 : 0.0}});
  shape.add_crossings(0, lattice);
  const BodyAt body_at = [&](const Vector& place) {
    return shape.contains(place) ? std::optional(0) : std::nullopt;
  };
  CutCell cell = cut_cell(lattice, Coordinates::cartesian, body_at);
  divide_at_sharp_edge(cell, lattice, Coordinates::cartesian, body_at);
  return cell;
}

/// Where n . x < level, for n > 0, by inclusion and exclusion of the corners.
double volume_below(const Vector& n, double level, int dimensions) {
  double volume = 0;
  for (unsigned corner = 0; corner < 1U << dimensions; ++corner) {
    double height = level;
    double sign = 1;
    for (int d = 0; d < dimensions; ++d) {
      if ((corner >> d & 1U) == 0) continue;
      height -= n[d];
      sign = -sign;
    }
    volume += sign * std::pow(std::max(height, 0.0), dimensions);
  }
  for (int d = 0; d < dimensions; ++d) volume /= (d + 1) * n[d];
  return volume;
}

void expect_closed_pieces(const CutCell& cell) {
  std::vector<Vector> sums(cell.pieces.size());
  for (const Opening& face : cell.openings) {
    for (int piece = 0; piece < std::ssize(sums); ++piece)
      sums[piece][face.direction] += (2 * face.side - 1) * area_of(face, piece);
  }
  for (const Joint& joint : cell.joints) {
    for (const int side : {0, 1})
      sums[joint.pieces[side]][joint.direction] += (1 - 2 * side) * joint.area;
  }
  for (const WallPatch& wall : cell.walls) sums[wall.piece] = sums[wall.piece] + wall.push;
  for (const Vector& sum : sums) EXPECT_LT(norm(sum), 1e-13);
}

TEST(CutCell, APlaneLeavesItsExactVolume) {
  std::mt19937 engine(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the test must repeat
  std::uniform_real_distribution draw(0.2, 1.0);
  for (int k = 0; k < 200; ++k) {
    const int dimensions = 2 + k % 2;
    const Vector n{draw(engine), draw(engine), dimensions == 3 ? draw(engine) : 0};
    const double level = (draw(engine) - 0.1) * (n[0] + n[1] + n[2]);
    const auto above = [&](const Vector& place) { return level - dot(n, place); };
    const CutCell cell = cut_by(*make_implicit_shape(above, dimensions, 1), dimensions);
    ASSERT_EQ(cell.pieces.size(), 1U);
    ASSERT_EQ(cell.walls.size(), 1U);
    EXPECT_NEAR(cell.pieces[0].volume, volume_below(n, level, dimensions), 1e-12);
    EXPECT_LT(norm(unit(cell.walls[0].push) - unit(n)), 1e-12);
    expect_closed_pieces(cell);
  }
}

TEST(CutCell, AWallFarThinnerThanTheLatticePartsTheFluid) {
  const std::array<Vector, 4> p{{{0.2, -1}, {0.2001, -1}, {0.8001, 2}, {0.8, 2}}};
  const CutCell cell = cut_by(*make_faceted_shape(std::vector<Facet<2>>{
                                  {p[0], p[1]}, {p[1], p[2]}, {p[2], p[3]}, {p[3], p[0]}}),
                              2);
  ASSERT_EQ(cell.pieces.size(), 2U);
  EXPECT_NEAR(cell.pieces[0].volume, 0.5, 1e-13);
  EXPECT_NEAR(cell.pieces[1].volume, 0.4999, 1e-13);
  expect_closed_pieces(cell);
}

TEST(CutCell, TheTwoSidesOfASharpEdgeGetPiecesOfTheirOwn) {
  for (int degrees = 0; degrees < 360; degrees += 17) {
    const auto along = [&](double more) {
      const double angle = (degrees + more) * std::numbers::pi / 180;
      return Vector{0.45, 0.52} + 3 * Vector{std::cos(angle), std::sin(angle)};
    };
    const std::array<Vector, 3> p{{{0.45, 0.52}, along(-5), along(5)}};
    const CutCell cell = cut_by(
        *make_faceted_shape(std::vector<Facet<2>>{{p[0], p[1]}, {p[1], p[2]}, {p[2], p[0]}}), 2);
    EXPECT_EQ(cell.pieces.size(), 3U) << degrees;
    EXPECT_EQ(cell.joints.size(), 2U) << degrees;
    expect_closed_pieces(cell);
  }
}

TEST(CutCell, AWallOnAFaceClosesIt) {
  const auto left = [](const Vector& place) { return place[0]; };
  const CutCell cell = cut_by(*make_implicit_shape(left, 3, 1), 3);
  ASSERT_EQ(cell.walls.size(), 1U);
  EXPECT_NEAR(cell.pieces.at(0).volume, 1, 1e-14);
  EXPECT_NEAR(cell.walls[0].push[0], -1, 1e-14);
  EXPECT_EQ(cell.openings.size(), 5U);
}

}  // namespace
}  // namespace machstem
