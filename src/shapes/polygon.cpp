#include "machstem/shapes/polygon.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <string>

#include "machstem/core/error.hpp"
#include "machstem/shapes/facet_tree.hpp"
#include "machstem/shapes/point_list.hpp"

namespace machstem {
namespace {

[[noreturn]] void refuse_polygon(const std::string& cause) {
  throw Error(ExitStatus::bad_input, cause);
}

/// Lednicer's first line counts the points of the two sides. Returns whether it is there.
bool join_counted_sides(std::vector<Vector>& points) {
  const Vector counts = points.front();
  const auto rest = std::span(points).subspan(1);
  const auto is_count = [](double value) { return value >= 2 && value == std::floor(value); };
  const bool has_counts = is_count(counts[0]) && is_count(counts[1]);
  if (has_counts && counts[0] + counts[1] == static_cast<double>(rest.size())) {
    const auto upper = static_cast<std::size_t>(counts[0]);
    if (norm(rest[upper] - rest[0]) < 0.1 * norm(rest[upper - 1] - rest[0])) {
      std::ranges::reverse(rest.first(upper));
      points.erase(points.begin());
      return true;
    }
  }
  Bounds bounds;
  for (const Vector& point : rest) bounds.include(point);
  const double size = norm(bounds.upper - bounds.lower);
  if (rest.size() < 10) return false;
  if (has_counts && counts[1] - bounds.upper[1] > size) {
    refuse_polygon(fmt::format("its first line counts {} + {} points, but {} follow", counts[0],
                               counts[1], rest.size()));
  }
  if (is_count(counts[0]) && counts[1] == std::floor(counts[1]) &&
      norm(counts - bounds.centre()) > 10 * size) {
    refuse_polygon(
        fmt::format("its first point, ({}, {}), lies far from the others; if that line "
                    "is a title, start it with #",
                    counts[0], counts[1]));
  }
  return false;
}

/// Where x rises along one side, jumps back, and rises again along the other, the first side is
/// turned round. Rounding may make x fall a little.
void join_uncounted_sides(std::vector<Vector>& points, Notes& notes) {
  std::size_t second = 0;
  double falls = 0;
  double jump = 0;
  for (std::size_t k = 1; k < points.size(); ++k) {
    const double fall = std::max(points[k - 1][0] - points[k][0], 0.0);
    falls += fall;
    if (fall > jump) std::tie(jump, second) = std::pair(fall, k);
  }
  if (second < 3 || second + 3 > points.size() || falls > 1.01 * jump) return;
  const double chord = norm(points[second - 1] - points.front());
  if (norm(points[second] - points.front()) >= 0.1 * chord ||
      norm(points.back() - points[second - 1]) >= 0.1 * chord)
    return;
  std::ranges::reverse(std::span(points).first(second));
  notes.emplace_back("both sides run from the leading edge, so the first is turned round");
}

/// Several only if each ends where it began.
std::vector<std::span<const Vector>> outlines_in(std::span<const Vector> points) {
  std::vector<std::span<const Vector>> outlines;
  for (auto rest = points; !rest.empty();) {
    const auto length = std::ranges::find(rest.subspan(1), rest[0]) - rest.begin();
    if (length < 3 || length == std::ssize(rest))
      return {points.first(points.size() - (points.front() == points.back() ? 1 : 0))};
    outlines.push_back(rest.first(length));
    rest = rest.subspan(length + 1);
  }
  return outlines;
}

double turn(const Facet<2>& side, const Vector& point) {
  return cross(side[1] - side[0], point - side[0])[2];
}

/// The loops into which two sides that cross part an outline.
class Loops {
 public:
  explicit Loops(const std::vector<Facet<2>>& sides) : origin_(sides[0][0]) {
    for (const Facet<2>& side : sides) {
      numbers_.emplace(side, sums_.size() - 1);
      sums_.push_back(sums_.back() + measures_of(side));
    }
  }

  /// Of the thinner one. For a wedge, that is its base.
  [[nodiscard]] double width(Facet<2> a, Facet<2> b) const {
    if (numbers_.at(b) < numbers_.at(a)) std::swap(a, b);
    const Vector crossing =
        a[0] + (turn(b, a[0]) / (turn(b, a[0]) - turn(b, a[1]))) * (a[1] - a[0]);
    const Vector inner = sums_[numbers_.at(b)] - sums_[numbers_.at(a) + 1] +
                         measures_of({crossing, a[1]}) + measures_of({b[0], crossing});
    const Vector outer = sums_.back() - inner;
    const Vector& shorter = inner[1] < outer[1] ? inner : outer;
    return 4 * std::abs(shorter[0]) / shorter[1];
  }

 private:
  /// Its share of the area, and its length.
  [[nodiscard]] Vector measures_of(const Facet<2>& side) const {
    return {turn(side, origin_) / 2, norm(side[1] - side[0]), 0};
  }

  Vector origin_;
  std::map<Facet<2>, std::size_t> numbers_;
  std::vector<Vector> sums_{Vector{}};
};

// Sides that touch do not cross. Rounding twists the trailing edge of many an airfoil. A ray takes
// the sliver between the sides for solid, whichever lies on top, so the outline needs no change.
void check_crossings(const std::vector<Facet<2>>& sides, Notes& notes) {
  constexpr double widest_sliver = 1e-3;
  constexpr int most_crossings = 1000;
  const FacetTree<2> tree(sides);
  const Loops loops(sides);
  const double size = norm(tree.bounds().upper - tree.bounds().lower);
  const double slack = 1e-12 * size * size;
  const auto parts = [&](const Facet<2>& a, const Facet<2>& b) {
    return std::min(turn(a, b[0]), turn(a, b[1])) < -slack &&
           std::max(turn(a, b[0]), turn(a, b[1])) > slack;
  };
  int crossings = 0;
  for (const Facet<2>& side : sides) {
    Bounds own;
    for (const Vector& end : side) own.include(end);
    const auto apart = [&](const Bounds& box) { return box.meets(own) ? 0.0 : 1.0; };
    tree.search(apart, 1.0, [&](const Facet<2>& other) {
      if (!parts(side, other) || !parts(other, side)) return;
      const std::string fault =
          fmt::format("its side from ({:g}, {:g}) to ({:g}, {:g}) crosses another", side[0][0],
                      side[0][1], side[1][0], side[1][1]);
      if (!(loops.width(side, other) < widest_sliver * size) || ++crossings > most_crossings)
        refuse_polygon(fault + "; list the points in order round the body");
      if (crossings == 1) notes.push_back(fault + "; the sliver between them is taken to be solid");
    });
  }
}

}  // namespace

std::vector<Vector> parse_polygon(std::string_view bytes, Notes& notes) {
  std::vector<Vector> points = read_points(bytes, notes);
  if (std::ranges::count(points, Vector{999, 999, 0}) > 0 && norm(points.front()) < 99)
    refuse_polygon("999 999 parts several elements; give each a file and a [[body]] of its own");
  if (!join_counted_sides(points)) join_uncounted_sides(points, notes);
  return points;
}

std::vector<Facet<2>> close_polygon(std::vector<Vector> points, Notes& notes) {
  if (points.size() > max_polygon_points) {
    refuse_polygon(
        fmt::format("it has {} points, and the limit is {}", points.size(), max_polygon_points));
  }
  points.erase(std::unique(points.begin(), points.end()), points.end());
  std::vector<Facet<2>> sides;
  for (const std::span<const Vector> outline : outlines_in(points)) {
    for (std::size_t k = 0; k < outline.size(); ++k)
      sides.push_back({outline[k], outline[(k + 1) % outline.size()]});
  }
  if (sides.size() < 3) refuse_polygon("a polygon needs at least three different points");
  check_crossings(sides, notes);
  return sides;
}

}  // namespace machstem
