// Which pieces of fluid meet through a face between two cells.
#pragma once

#include <array>
#include <vector>

#include "machstem/shapes/cut_cell.hpp"

namespace machstem {

/// Each pair is of the cell below the face, and then of that above it.
struct Meeting {
  std::array<int, 2> opening, piece;
  double area;
  Vector centre;
};

/// From the openings of the two cells.
std::vector<Meeting> meetings_of(const std::array<std::vector<Opening>, 2>& openings);

/// The part of an opening that belongs to a piece.
double area_of(const Opening& opening, int piece);

}  // namespace machstem
