// Polygons, and the text files that hold them. Faults throw an Error that names the cause.
#pragma once

#include <string_view>
#include <vector>

#include "machstem/shapes/shape.hpp"

namespace machstem {

inline constexpr std::size_t max_polygon_points = 100'000;
inline constexpr std::size_t max_polygon_file_bytes = 16UL << 20U;

/// The points of a two-column text, in order round the polygon. An airfoil may be in Selig's form,
/// from the trailing edge round to it again, or in Lednicer's, with each side from the leading
/// edge.
std::vector<Vector> parse_polygon(std::string_view text);

/// Joins the last point to the first, and drops repeated points. The sides must not cross.
std::vector<Facet<2>> close_polygon(std::vector<Vector> points);

}  // namespace machstem
