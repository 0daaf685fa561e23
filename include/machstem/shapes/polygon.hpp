// Polygons, and the text files that hold them. Faults throw an Error that names the cause.
#pragma once

#include <string_view>
#include <vector>

#include "machstem/shapes/shape.hpp"
#include "machstem/text/notes.hpp"

namespace machstem {

inline constexpr std::size_t max_polygon_points = 100'000;
inline constexpr std::size_t max_polygon_file_bytes = 16UL << 20U;

/// The points of a text file, in order round the polygon. An airfoil may be in Selig's form, from
/// the trailing edge round to it again, or in Lednicer's, with each side from the leading edge.
std::vector<Vector> parse_polygon(std::string_view bytes, Notes& notes);

/// Joins the last point to the first, and drops repeated points. Several outlines may follow each
/// other if each ends where it began. Sides may cross only where the body is a mere sliver.
std::vector<Facet<2>> close_polygon(std::vector<Vector> points, Notes& notes);

}  // namespace machstem
