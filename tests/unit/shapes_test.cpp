#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cstring>
#include <numbers>

#include "machstem/core/error.hpp"
#include "machstem/shapes/polygon.hpp"
#include "machstem/shapes/stl.hpp"
#include "mutations.hpp"

namespace machstem {
namespace {

using testing::HasSubstr;

template <class Work>
std::string complaint_of(Work work) {
  try {
    work();
  } catch (const Error& error) {
    return error.what();
  }
  return "no complaint";
}

double area_in(std::string_view text) {
  double twice = 0;
  for (const auto& [a, b] : close_polygon(parse_polygon(text))) twice += cross(a, b)[2];
  return std::abs(twice) / 2;
}

// A hexagon with a blunt trailing edge: the two triangles and the trapezium between them.
TEST(Polygon, AirfoilFilesOfEveryFormGiveTheSameArea) {
  for (const char* text : {
           "NACA 0012\n1 0.02\n0.5 0.1\n0 0\n0.5 -0.1\n1 -0.02\n",
           "1 -0.02\n0.5 -0.1\n0 0\n0.5 0.1\n1 0.02\n1 -0.02",
           "LEDNICER\n 3.  3.\n\n0 0\n0.5 0.1\n1 0.02\n\n0 0\n0.5 -0.1\n1 -0.02\n",
           "# two sides\n0 0\n0.5 0.1\n1 0.02\n0 0\n0.5 -0.1\n1 -0.02\n",
           "x,y\n1,0.02\n0.5, 0.1\n0,0\n.5,-.1\n1.0 ,-2e-2\n",
           "x;y\n1;0,02\n0,5;0,1\n0;0\n0,5;-0,1\n1;-0,02\n",
           "23012\n+1.\t2.0D-02\t0\n0.5\t0.1\t0\n0\t0\t0\n0.5\t-0.1\t0\n1\t-0.02\t0\n",
       }) {
    EXPECT_NEAR(area_in(text), 0.05 + 0.06, 1e-15) << text;
  }
  EXPECT_EQ(area_in("2 2\n6 2\n6 5\n4 5\n2 5"), 12) << "its first point is no count of points";
}

TEST(Polygon, FaultsAreNamed) {
  const auto fault = [](const std::string& text) { return complaint_of([&] { area_in(text); }); };
  EXPECT_THAT(fault("0 0\n1 0\n1 O.5\n0 1"), HasSubstr("line 3 is not two numbers"));
  EXPECT_THAT(fault("0 0\n1 0\nnan 1\n0 1"), HasSubstr("line 3 is not two numbers"));
  EXPECT_THAT(fault("0 0\n1 1\n1 0\n0 1"), HasSubstr("crosses another"));
  EXPECT_THAT(fault("0 0\n1 1\n0 0"), HasSubstr("at least three"));
  EXPECT_THAT(fault("a title\n"), HasSubstr("no line has two numbers"));
  std::string many = "40. 40.\n";
  for (int k = 0; k < 30; ++k) many += fmt::format("{} 0.1\n", k / 30.0);
  EXPECT_THAT(fault(many), HasSubstr("counts 40 + 40 points, but 30 follow"));
  EXPECT_THAT(complaint_of([] { close_polygon(std::vector<Vector>(max_polygon_points + 1)); }),
              HasSubstr("the limit is 100000"));
}

/// |x| + |y| + |z| = 1. Half of the triangles wind the wrong way.
std::vector<Facet<3>> octahedron() {
  std::vector<Facet<3>> triangles;
  for_each_cell({{0, 0, 0}, {2, 2, 2}}, [&](const Index& octant) {
    Facet<3>& corners = triangles.emplace_back();
    for (int d = 0; d < 3; ++d) corners[d][d] = 2 * octant[d] - 1;
  });
  return triangles;
}

std::string text_stl(const std::vector<Facet<3>>& triangles) {
  std::string text = "solid part\r\n";
  for (const Facet<3>& corners : triangles) {
    text += " facet normal 0 0 0\r\n  outer loop\r\n";
    for (const auto& [x, y, z] : corners)
      text += fmt::format("   vertex {:e} {:e} {:e}\r\n", x, y, z);
    text += "  endloop\r\n endfacet\r\n";
  }
  return text + "endsolid part\r\n";
}

std::string binary_stl(const std::vector<Facet<3>>& triangles) {
  std::string bytes = fmt::format("{:80}", "solid, though binary");
  const auto put = [&](auto value) {
    bytes.resize(bytes.size() + sizeof value);
    std::memcpy(&bytes[bytes.size() - sizeof value], &value, sizeof value);
  };
  put(static_cast<std::uint32_t>(triangles.size()));
  for (const Facet<3>& corners : triangles) {
    put(std::array<float, 3>{});
    for (const Vector& corner : corners) {
      for (const double value : corner) put(static_cast<float>(value));
    }
    put(std::uint16_t{0});
  }
  return bytes;
}

TEST(Stl, TextAndBinaryFilesGiveTheTriangles) {
  EXPECT_EQ(parse_stl(text_stl(octahedron())), octahedron());
  EXPECT_EQ(parse_stl(binary_stl(octahedron())), octahedron());
  std::vector<Facet<3>> rounded = octahedron();
  rounded[3][0][1] = 1e-7;
  EXPECT_EQ(parse_stl(binary_stl(rounded)), octahedron());
}

template <class Facets>
void expect_finite(const Facets& facets) {
  EXPECT_GE(facets.size(), 3);
  for (const auto& facet : facets) {
    for (const auto& [x, y, z] : facet) EXPECT_TRUE(std::isfinite(x / 4 + y / 4 + z / 4));
  }
}

TEST(Fuzz, StlFiles) {
  for (const std::string& sample : {text_stl(octahedron()), binary_stl(octahedron())})
    fuzz(sample, [](const std::string& bytes) { expect_finite(parse_stl(bytes)); });
}

TEST(Fuzz, PolygonFiles) {
  for (const char* sample : {"NACA\n1.0 0.01\n0.5 0.1\n0 0\n0.5, -0.1\n1;-0.01 # blunt\n",
                             "Lednicer\n3. 3.\n\n0 0\n0.5 0.1\n1 0\n\n0 0\n0.5 -0.1\n1 0\n"})
    fuzz(sample,
         [](const std::string& text) { expect_finite(close_polygon(parse_polygon(text))); });
}

TEST(Stl, FaultsAreNamed) {
  const auto fault = [](const std::string& bytes) {
    return complaint_of([&] { parse_stl(bytes); });
  };
  std::vector<Facet<3>> open = octahedron();
  open.pop_back();
  EXPECT_THAT(fault(text_stl(open)), HasSubstr("the surface leaks: 3 edges"));
  EXPECT_THAT(fault(binary_stl(octahedron()).substr(0, 300)), HasSubstr("cut short"));
  EXPECT_THAT(fault("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"), HasSubstr("neither text STL"));
  EXPECT_THAT(fault(""), HasSubstr("empty"));
  open[0][0][0] = HUGE_VAL;
  EXPECT_THAT(fault(binary_stl(open)), HasSubstr("not a finite number"));
}

TEST(Shape, RaysThroughEdgesAndCornersCountOnce) {
  const auto solid = make_faceted_shape(octahedron());
  const auto diamond =
      make_faceted_shape(close_polygon({{1, 0, 0}, {0, 1, 0}, {-1, 0, 0}, {0, -1, 0}}));
  for_each_cell({{-5, -4, -4}, {5, 5, 5}}, [&](const Index& node) {
    const Vector place = 0.25 * Vector{node[0] + 0.5, 1.0 * node[1], 1.0 * node[2]};
    const double in_plane = std::abs(place[0]) + std::abs(place[1]);
    EXPECT_EQ(solid->contains(place), in_plane + std::abs(place[2]) < 1);
    EXPECT_EQ(diamond->contains({place[0], place[1], 0}), in_plane < 1);
  });
}

TEST(Shape, FindsTheNearestFaceEdgeOrCorner) {
  const auto solid = make_faceted_shape(octahedron());
  const auto expect = [&](const Vector& from, const Vector& place, const Vector& normal) {
    const SurfacePoint found = solid->nearest(from).value();
    EXPECT_LT(norm(found.place - place) + norm(found.normal - unit(normal)), 1e-14);
  };
  expect({0.1, -0.2, 0.4}, {0.2, -0.3, 0.5}, {1, -1, 1});
  expect({0.25, 0.25, -0.5}, {0.25, 0.25, -0.5}, {1, 1, -1});
  expect({1, 1, 0}, {0.5, 0.5, 0}, {1, 1, 0});
  expect({0, 0.1, -3}, {0, 0, -1}, {0, 0.1, -2});
}

TEST(Shape, AFormulaThatIsNoDistanceAgreesWithItsPolygon) {
  const auto ellipse = make_implicit_shape(
      [](const Vector& at) { return at[0] * at[0] + 4 * at[1] * at[1] - 1; }, 2, 0.01);
  const auto on_ellipse = [](double angle) {
    return Vector{std::cos(angle), std::sin(angle) / 2, 0};
  };
  std::vector<Vector> points(20'000);
  for (int k = 0; Vector & point : points) point = on_ellipse(2 * std::numbers::pi * k++ / 20'000);
  const auto polygon = make_faceted_shape(close_polygon(points));
  for (int k = 0; k < 100; ++k) {
    const Vector place = (k % 2 == 0 ? 0.92 : 1.05) * on_ellipse(k);
    const SurfacePoint a = ellipse->nearest(place).value();
    const SurfacePoint b = polygon->nearest(place).value();
    EXPECT_EQ(ellipse->contains(place), polygon->contains(place));
    EXPECT_LT(norm(a.place - b.place), 1e-4);
    EXPECT_LT(norm(a.normal - b.normal), 1e-3);
  }
}

}  // namespace
}  // namespace machstem
