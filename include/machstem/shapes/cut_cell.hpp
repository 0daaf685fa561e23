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

/// A connected part of a face of the cell that is open to a piece.
struct Opening {
  int piece, direction, side;
  int key;  ///< the same in the cell beyond the face
  double area = 0;
  Vector centre{};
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
};

using BodyAt = std::function<std::optional<int>(const Vector& place)>;

/// From a lattice that holds the crossings of all bodies. Two nodes are in one piece only if
/// uncrossed edges join them, so no wall leaks, however thin. Plane walls are exact.
CutCell cut_cell(const Lattice& lattice, Coordinates coordinates, const BodyAt& body_at);

}  // namespace machstem
