// The points in a text file of x and y.
#pragma once

#include <string_view>
#include <vector>

#include "machstem/shapes/vectors.hpp"
#include "machstem/text/notes.hpp"

namespace machstem {

/// In the file's order. Titles before them and notes after them are skipped. Throws an Error that
/// names the line if one looks like a point and cannot be read.
std::vector<Vector> read_points(std::string_view bytes, Notes& notes);

}  // namespace machstem
