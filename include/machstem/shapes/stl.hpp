// STL files.
#pragma once

#include <string_view>
#include <vector>

#include "machstem/shapes/shape.hpp"

namespace machstem {

inline constexpr std::size_t max_stl_triangles = 2'000'000;
inline constexpr std::size_t max_stl_file_bytes = 512UL << 20U;

/// The triangles of a text or a binary file, whose normals are ignored. Throws an Error that names
/// the cause unless they form a closed surface.
std::vector<Facet<3>> parse_stl(std::string_view bytes);

}  // namespace machstem
