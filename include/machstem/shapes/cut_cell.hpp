// The fluid in a cell that the surfaces of bodies cut.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "machstem/shapes/lattice.hpp"

namespace machstem {

/// Fluid that hangs together within the cell. A thin wall parts a cell's fluid into two pieces.
struct Piece {
  double volume = 0;
  Vector centre{};
};

/// What is open of one square of the lattice, on a face of the cell.
struct Square {
  int key;  ///< the same in the cell beyond the face
  int piece;
  double area, section;  ///< after and before revolving
  Vector centre;
};

/// A connected part of a face of the cell that is open to a piece.
struct Opening {
  int piece, direction, side;
  int key;  ///< the same in the cell beyond the face
  double area = 0;
  Vector centre{};
  std::vector<Square> squares{};  ///< only in a cell with joints, where they name the pieces
};

/// A face within the cell, where it is divided at a sharp edge.
struct Joint {
  std::array<int, 2> pieces;  ///< below and above
  int direction;
  double area;
  Vector centre;
};

/// A nearly flat part of a wall.
struct WallPatch {
  int piece, body;
  Vector push{};  ///< the force of a unit pressure: the area times the normal into the wall
  double area = 0;
  Vector centre{};
  std::vector<Vector> outline{};  ///< its corners, in order
};

/// Places are measured from the centre of the cell. Along a radius, volumes and areas are those of
/// the solid of revolution, and centres those of the cross-section.
struct CutCell {
  std::vector<Piece> pieces;
  std::vector<Opening> openings;
  std::vector<WallPatch> walls;
  std::vector<Joint> joints;
};

using BodyAt = std::function<std::optional<int>(const Vector& place)>;

/// From a lattice that holds the crossings of all bodies. Two nodes are in one piece only if
/// uncrossed edges join them, so no wall leaks, however thin. Plane walls are exact.
CutCell cut_cell(const Lattice& lattice, Coordinates coordinates, const BodyAt& body_at);

/// The same for a box of the lattice's nodes. Its openings list their squares.
CutCell cut_part(const Lattice& lattice, Coordinates coordinates, const BodyAt& body_at,
                 const Box& nodes);
std::size_t count_pieces(const Lattice& lattice, const BodyAt& body_at, const Box& nodes);

/// Where a sharp edge ends in the cell, one piece would wrap round it and mix the gas of its two
/// sides. This divides such a cell by a plane just behind the edge.
void divide_at_sharp_edge(CutCell& cell, const Lattice& lattice, Coordinates coordinates,
                          const BodyAt& body_at);

}  // namespace machstem
