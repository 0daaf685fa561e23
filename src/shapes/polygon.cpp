#include "machstem/shapes/polygon.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <string>

#include "machstem/core/error.hpp"
#include "machstem/shapes/facet_tree.hpp"

namespace machstem {
namespace {

[[noreturn]] void refuse_polygon(const std::string& cause) {
  throw Error(ExitStatus::bad_input, cause);
}

std::vector<std::string> split_at(std::string_view text, std::string_view separators) {
  std::vector<std::string> words;
  for (std::size_t at = 0; (at = text.find_first_not_of(separators, at)) != std::string::npos;) {
    at += words.emplace_back(text.substr(at, text.find_first_of(separators, at) - at)).size();
  }
  return words;
}

/// Also as Fortran writes them: +.5D-01.
std::optional<double> number_in(std::string word) {
  if (word.starts_with('+')) word.erase(0, 1);
  std::ranges::replace(word, ',', '.');
  std::ranges::replace_if(
      word, [](char c) { return c == 'D' || c == 'd'; }, 'e');
  double value = 0;
  const auto [end, fault] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (fault != std::errc() || end != word.data() + word.size()) return std::nullopt;
  return value;
}

/// Nothing if a word is no number. A comma is a decimal one where something else parts the columns.
std::optional<std::vector<double>> numbers_in(std::string line) {
  for (const auto& [typeset, plain] : {std::pair{"\u00A0", " "}, {"\u2212", "-"}}) {
    for (std::size_t at = 0; (at = line.find(typeset, at)) != std::string::npos;) {
      line.replace(at, std::string_view(typeset).size(), plain);
    }
  }
  std::vector<std::string> words = split_at(line, " \t;\"()[]\x1A");
  const auto parts_columns = [](const std::string& word) {
    return word.starts_with(',') || word.ends_with(',') ||
           (word.find(',') != std::string::npos && word.find('.') != std::string::npos);
  };
  if (words.size() < 2 || std::ranges::any_of(words, parts_columns)) {
    words = split_at(line, " \t;\"()[]\x1A,");
  }
  std::vector<double> numbers;
  for (const std::string& word : words) {
    const std::optional<double> number = number_in(word);
    if (!number) return std::nullopt;
    numbers.push_back(*number);
  }
  return numbers;
}

/// CAD programs add a z of zero.
bool is_point(const std::vector<double>& numbers) {
  return (numbers.size() == 2 || (numbers.size() == 3 && numbers[2] == 0)) &&
         std::isfinite(numbers[0] + numbers[1]);
}

/// Lednicer's first line counts the points of the two sides.
void drop_lednicer_counts(std::vector<Vector>& points) {
  const Vector counts = points.front();
  const auto is_count = [](double value) { return value >= 2 && value == std::floor(value); };
  if (!is_count(counts[0]) || !is_count(counts[1])) return;
  Bounds rest;
  for (const Vector& point : std::span(points).subspan(1)) rest.include(point);
  const double expected = counts[0] + counts[1];
  const bool apart = counts[1] - rest.upper[1] > rest.upper[0] - rest.lower[0];
  if (expected + 1 == static_cast<double>(points.size())) {
    const Vector chord = points[static_cast<std::size_t>(counts[0])] - points[1];
    const Vector gap = points[static_cast<std::size_t>(counts[0]) + 1] - points[1];
    if (norm(gap) < 0.1 * norm(chord)) points.erase(points.begin());
  } else if (apart && points.size() > 10) {
    refuse_polygon(fmt::format("its first line counts {} + {} points, but {} follow", counts[0],
                               counts[1], points.size() - 1));
  }
}

/// Where x rises along one side and then again along the other, the first side is turned round.
void join_airfoil_sides(std::vector<Vector>& points) {
  const auto by_x = [](const Vector& point) { return point[0]; };
  const auto second = std::ranges::is_sorted_until(points, {}, by_x);
  if (second - points.begin() < 3 || points.end() - second < 3) return;
  const double chord = norm(*(second - 1) - points.front());
  if (std::ranges::is_sorted(second, points.end(), {}, by_x) &&
      norm(*second - points.front()) < 0.1 * chord &&
      norm(points.back() - *(second - 1)) < 0.1 * chord) {
    std::reverse(points.begin(), second);
  }
}

double turn(const Facet<2>& side, const Vector& point) {
  return cross(side[1] - side[0], point - side[0])[2];
}

/// Sides that touch, or overlap as those of a rounded trailing edge may, do not cross.
void require_no_crossing(const std::vector<Facet<2>>& sides) {
  const FacetTree<2> tree(sides);
  const double slack = 1e-12 * std::pow(norm(tree.bounds().upper - tree.bounds().lower), 2);
  const auto parts = [&](const Facet<2>& a, const Facet<2>& b) {
    return std::min(turn(a, b[0]), turn(a, b[1])) < -slack &&
           std::max(turn(a, b[0]), turn(a, b[1])) > slack;
  };
  for (const Facet<2>& side : sides) {
    const auto apart = [&](const Bounds& box) {
      for (const int d : {0, 1}) {
        if (std::max(side[0][d], side[1][d]) < box.lower[d] ||
            std::min(side[0][d], side[1][d]) > box.upper[d])
          return 1.0;
      }
      return 0.0;
    };
    tree.search(apart, 1.0, [&](const Facet<2>& other) {
      if (!parts(side, other) || !parts(other, side)) return;
      refuse_polygon(fmt::format(
          "its side from ({:g}, {:g}) to ({:g}, {:g}) crosses another; list the points in order "
          "round the body",
          side[0][0], side[0][1], side[1][0], side[1][1]));
    });
  }
}

}  // namespace

std::vector<Vector> parse_polygon(std::string_view text) {
  std::vector<Vector> points;
  for (std::size_t at = 0, line_number = 1; at < text.size(); ++line_number) {
    const std::string_view line = text.substr(at, text.find('\n', at) - at);
    at += line.size() + 1;
    const auto numbers = numbers_in(std::string(line.substr(0, line.find_first_of("#%!"))));
    if (numbers && numbers->empty()) continue;
    if (numbers && is_point(*numbers)) {
      points.push_back({(*numbers)[0], (*numbers)[1], 0});
    } else if (!points.empty()) {  // before the first point, it is a title
      refuse_polygon(fmt::format("line {} is not two numbers, x and y", line_number));
    }
  }
  if (points.empty()) refuse_polygon("no line has two numbers, x and y");
  drop_lednicer_counts(points);
  join_airfoil_sides(points);
  return points;
}

std::vector<Facet<2>> close_polygon(std::vector<Vector> points) {
  if (points.size() > max_polygon_points) {
    refuse_polygon(
        fmt::format("it has {} points, and the limit is {}", points.size(), max_polygon_points));
  }
  points.erase(std::unique(points.begin(), points.end()), points.end());
  if (points.size() > 1 && points.front() == points.back()) points.pop_back();
  if (points.size() < 3) refuse_polygon("a polygon needs at least three different points");
  std::vector<Facet<2>> sides;
  for (std::size_t k = 0; k < points.size(); ++k) {
    sides.push_back({points[k], points[(k + 1) % points.size()]});
  }
  require_no_crossing(sides);
  return sides;
}

}  // namespace machstem
