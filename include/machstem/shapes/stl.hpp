// STL files.
#pragma once

#include <string_view>
#include <vector>

#include "machstem/shapes/shape.hpp"
#include "machstem/text/notes.hpp"

namespace machstem {

inline constexpr std::size_t max_stl_triangles = 2'000'000;
inline constexpr std::size_t max_stl_file_bytes = 512UL << 20U;

/// All the triangles of a text or a binary file, as they stand. Normals are ignored. Throws an
/// Error that names the cause, and in a text file the line.
std::vector<Facet<3>> read_triangles(std::string_view bytes, Notes& notes);

/// The same as a closed surface, or an Error.
std::vector<Facet<3>> parse_stl(std::string_view bytes, Notes& notes);

/// What the shells of a closed surface enclose. One that lies within another is a cavity, and those
/// that overlap are joined.
std::unique_ptr<Shape> make_solid(std::vector<Facet<3>> triangles, Notes& notes);

}  // namespace machstem
