// What each line of a file of points is.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "machstem/shapes/vectors.hpp"

namespace machstem {

struct PointLine {
  enum class Kind {
    point,
    remarked_point,  ///< words follow its numbers
    broken_point,    ///< it is meant for one, but cannot be read
    numbers,         ///< it begins like data, but is no point
    text,
    header,
  };

  Kind kind = Kind::text;
  Vector place{};
  int number = 0;  ///< counted from 1
  std::string text{};
};

/// Without empty lines and comments. A header that names x and y tells the columns of the lines
/// below it.
std::vector<PointLine> point_lines_of(std::string_view bytes);

}  // namespace machstem
