#include <fmt/format.h>
#include <fmt/ranges.h>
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

std::vector<Facet<2>> sides_in(std::string_view text, Notes& notes) {
  return close_polygon(parse_polygon(text, notes), notes);
}

std::vector<Facet<2>> sides_of(const std::vector<Vector>& points) {
  Notes notes;
  return close_polygon(points, notes);
}

double area_in(std::string_view text) {
  Notes notes;
  double twice = 0;
  for (const auto& [a, b] : sides_in(text, notes)) twice += cross(a, b)[2];
  return std::abs(twice) / 2;
}

std::string notes_on(std::string_view text) {
  Notes notes;
  sides_in(text, notes);
  return fmt::format("{}", fmt::join(notes, "\n"));
}

std::vector<Facet<3>> triangles_in(std::string_view bytes) {
  Notes notes;
  return parse_stl(bytes, notes);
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

TEST(Polygon, TitlesRemarksAndOtherColumnsLeaveThePointsAsTheyAre) {
  const std::vector<Vector> square{{0.1, -0.2, 0}, {0.8, -0.2, 0}, {0.8, 0.3, 0}, {0.1, 0.3, 0}};
  const char* quoted =
      "\"x\",\"y\"\r\n\"0,1\",\"-0,2\"\r\n\"0,8\",\"-0,2\"\r\n\"0,8\",\"0,3\"\r\n\"0,1\",\"0,3\"";
  for (const char* text : {
           "Square\n0.1,-0.2,corner\n0.8,-0.2\n0.8,0.3\n0.1,0.3,the last one\n",
           "0.1 -0.2 nose\n0.8 -0.2\n0.8 0.3 # top\n0.1 0.3\n\nDrawn in March\n26/10/2001 a.org",
           "0.1 -0.2\n0.8 -0.2\n0.8 0.3\n0.1 0.3\n400,000 and more.\n(15%)\n",
           "y,x\n-0.2,0.1\n-0.2,0.8\n0.3,0.8\n0.3,0.1\n",
           "# Y (m)  X (m)\n-0.2, 0.1\n-0.2, 0.8\n0.3, 0.8\n0.3, 0.1\n",
           ",x,y\n0,0.1,-0.2\n1,0.8,-0.2\n2,0.8,0.3\n3,0.1,0.3\n",
           "name;y [m];x [m];Remarks\nA;-0,2;0,1;see 2\nB;-0,2;0,8;\n;;;\nC;0,3;0,8;3\nD;0,3;0,1\n",
           quoted,
           "x\ty\tz\nmm\tmm\tmm\n0.1\t-0.2\t5\n0.8\t-0.2\t5\n0.8\t0.3\t5\n0.1\t0.3\t5\n",
           "Table of x and y\n0.1 -0.2\n0.8 -0.2\n0.8 0.3\n0.1 0.3\n",
       }) {
    Notes notes;
    EXPECT_EQ(parse_polygon(text, notes), square) << text;
  }
}

TEST(Polygon, WhatIsLeftOutOrMendedIsTold) {
  const std::string lens = "1,0\n0.5,0.1\n0,0\n0.5,-0.1\n1,0\n";
  EXPECT_EQ(notes_on("Lens\n" + lens + "\nSmoothed by hand\n"), "");
  const std::string table =
      "Chord(mm),1\n,\nSurface,\nX(mm),Y(mm)\n" + lens + ",\nCamber line,\nX(mm),Y(mm)\n0,0\n1,0\n";
  EXPECT_EQ(area_in(table), 0.1);
  EXPECT_THAT(notes_on(table), HasSubstr("after line 11, \"Camber line,\", are left out"));
  EXPECT_THAT(notes_on("Lens\n-2 3 -2.5 3.5\n" + lens), HasSubstr("line 2 is taken for a remark"));
  const std::string sides = "upper\n0 0\n0.5 0.1\n1.00001 0\n1 0\nlower\n0 0\n0.5 -0.1\n1 0\n";
  EXPECT_NEAR(area_in(sides), 0.1, 1e-5);
  EXPECT_THAT(notes_on(sides), HasSubstr("the first is turned round"));
  EXPECT_THAT(notes_on("1 -1e-4\n0.5 0.1\n0 0\n0.5 -0.1\n1 1e-4\n"), HasSubstr("the sliver"));
  EXPECT_THAT(complaint_of([] { area_in("1 -0.01\n0.5 0.1\n0 0\n0.5 -0.1\n1 0.01\n"); }),
              HasSubstr("crosses another"));
}

TEST(Polygon, ClosedOutlinesAreNotJoined) {
  Notes notes;
  EXPECT_EQ(sides_in("0 0\n1 0\n0 1\n0 0\n\n2 0\n3 0\n2 1\n2 0\n", notes).size(), 6U);
}

TEST(Polygon, ALineThatLooksLikeAPointIsNeverSkipped) {
  const std::string points = "0.8,-0.2\n0.8,0.2\n0.1,0.2\n";
  for (const std::string line : {"0.1,-O.2", "O.1,-0.2", "0.1,", "0.1", "#N/A,0.2", "0.1,nan",
                                 "0.1,0.2,0.3", "0.1 ......", "0.1,abc"}) {
    EXPECT_THAT(complaint_of([&] { area_in(line + '\n' + points); }), HasSubstr("line 1 is not"));
    EXPECT_THAT(complaint_of([&] { area_in(points + line); }), HasSubstr("line 4 is not")) << line;
  }
  const auto fault = [](const char* text) { return complaint_of([&] { area_in(text); }); };
  EXPECT_THAT(fault("n,x,y\n0,1,0\n1,0.5,\n2,0,0\n3,0,1\n"), HasSubstr("line 3 is not"));
  EXPECT_THAT(fault("0,1,0.5\n1,0.5,1\n2,0,0.5\n"), HasSubstr("name x and y in a header"));
  EXPECT_THAT(fault("0 0\n1 0\n0 1\nflap\n2 0\n3 0\n2 1\n"), HasSubstr("go on in line 5"));
  EXPECT_THAT(fault("x,y,z\n0,0,0\n1,0,1\n0,1,0\n"), HasSubstr("line 3: its z differs"));
  EXPECT_THAT(fault("x,y,x,y\n0,0,0,0\n1,1,1,-1\n"), HasSubstr("two columns give x"));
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
  EXPECT_THAT(complaint_of([] { sides_of(std::vector<Vector>(max_polygon_points + 1)); }),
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
  EXPECT_EQ(triangles_in(text_stl(octahedron())), octahedron());
  EXPECT_EQ(triangles_in(binary_stl(octahedron())), octahedron());
  std::vector<Facet<3>> rounded = octahedron();
  rounded[3][0][1] = 1e-7;
  EXPECT_EQ(triangles_in(binary_stl(rounded)), octahedron());
}

std::vector<Facet<3>> moved(std::vector<Facet<3>> triangles, const Vector& way, double scale = 1) {
  for (Facet<3>& corners : triangles) {
    for (Vector& corner : corners) corner = scale * corner + way;
  }
  return triangles;
}

std::string replaced(std::string text, const std::string& old, const std::string& with) {
  for (std::size_t at = 0; (at = text.find(old, at)) != std::string::npos; at += with.size())
    text.replace(at, old.size(), with);
  return text;
}

TEST(Stl, TextIsReadWholeHoweverItIsSpelt) {
  const std::string plain = text_stl(octahedron());
  std::string capitals = plain;
  for (char& letter : capitals) letter = static_cast<char>(std::toupper(letter));
  std::string utf16 = "\xFF\xFE";
  for (const char letter : plain) utf16 += {letter, '\0'};
  for (const std::string& text :
       {capitals, utf16, "\n" + plain,
        replaced(plain, "normal 0 0 0", "normal -nan(ind) 1.#QNAN 0"), replaced(plain, "\r\n", " "),
        replaced(plain, "\r\n", "\r"), replaced(plain, ".", ","),
        replaced(plain, "endsolid", "end solid"), replaced(plain, "part", "a facet or vertex")})
    EXPECT_EQ(triangles_in(text), octahedron()) << text;
  const std::string second = text_stl(moved(octahedron(), {3, 0, 0}));
  for (const char* between : {"", "# the next\n", "// the next\n", "\xEF\xBB\xBF"})
    EXPECT_EQ(triangles_in(capitals + between + second).size(), 16U) << between;
  EXPECT_THAT(complaint_of([&] { triangles_in(plain + "then\n" + second); }),
              HasSubstr("line 59: \"then\" is no word of STL"));
}

TEST(Stl, TextKeepsDoublePrecision) {
  const std::string far =
      replaced(text_stl(moved(octahedron(), {5, 0, 0})), "00e+00 ", "01234e+06 ");
  EXPECT_EQ(triangles_in(far)[0][0][0], 4.000001234e6);
  Notes notes;
  parse_stl(binary_stl(moved(octahedron(), {5e6, 0, 0})), notes);
  EXPECT_THAT(notes.at(0), HasSubstr("has rounded its vertices"));
}

TEST(Stl, ShellsThatOverlapAreJoinedAndOneWithinIsACavity) {
  const auto solid_with = [](const std::vector<Facet<3>>& more) {
    Notes notes;
    return make_solid(triangles_in(text_stl(octahedron()) + text_stl(more)), notes);
  };
  const Vector place{0.1, 0.02, 0.03};
  EXPECT_TRUE(solid_with(moved(octahedron(), {0.5, 0, 0}))->contains(place));
  EXPECT_TRUE(solid_with(moved(octahedron(), {0.5, 0, 0}))->contains(place + Vector{1.1, 0, 0}));
  EXPECT_TRUE(solid_with(octahedron())->contains(place));
  EXPECT_FALSE(solid_with(moved(octahedron(), {}, 0.5))->contains(place));
  EXPECT_TRUE(solid_with(moved(octahedron(), {}, 0.5))->contains(6 * place));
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
    fuzz(sample, [](const std::string& bytes) { expect_finite(triangles_in(bytes)); });
}

TEST(Fuzz, PolygonFiles) {
  for (const char* sample : {"NACA\n1.0 0.01\n0.5 0.1\n0 0\n0.5, -0.1\n1;-0.01 # blunt\n",
                             "n;y;x;note\n1;0;1;a\n2;0,1;0,5\n3;0;0\nCamber line\n4;0;0\n",
                             "Lednicer\n3. 3.\n\n0 0\n0.5 0.1\n1 0\n\n0 0\n0.5 -0.1\n1 0\n"})
    fuzz(sample, [](const std::string& text) {
      Notes notes;
      expect_finite(sides_in(text, notes));
    });
}

TEST(Stl, FaultsAreNamed) {
  const auto fault = [](const std::string& bytes) {
    return complaint_of([&] { triangles_in(bytes); });
  };
  std::vector<Facet<3>> open = octahedron();
  open.pop_back();
  EXPECT_THAT(fault(text_stl(open)), HasSubstr("the surface leaks: 3 edges"));
  EXPECT_THAT(fault(binary_stl(octahedron()).substr(0, 300)), HasSubstr("cut short"));
  EXPECT_THAT(fault("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"), HasSubstr("neither text STL"));
  EXPECT_THAT(fault(""), HasSubstr("empty"));
  EXPECT_THAT(fault(text_stl({open[0], open[0]})), HasSubstr("enclose no volume"));
  open[0][0][0] = HUGE_VAL;
  EXPECT_THAT(fault(binary_stl(open)), HasSubstr("not a finite number"));
}

TEST(Shape, RaysThroughEdgesAndCornersCountOnce) {
  const auto solid = make_faceted_shape(octahedron());
  const auto diamond = make_faceted_shape(sides_of({{1, 0, 0}, {0, 1, 0}, {-1, 0, 0}, {0, -1, 0}}));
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
  const auto polygon = make_faceted_shape(sides_of(points));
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
