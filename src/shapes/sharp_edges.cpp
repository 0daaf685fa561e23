// Divides a cell in which a sharp edge ends.
#include <algorithm>
#include <map>

#include "machstem/shapes/cut_cell.hpp"

namespace machstem {
namespace {

/// A layer of the lattice's nodes.
struct Plane {
  int direction, layer;

  /// The nodes on it and on one side of it.
  [[nodiscard]] Box half(const Lattice& lattice, int side) const {
    return side == 0 ? lattice.nodes().with(direction, 0, layer + 1)
                     : lattice.nodes().with(direction, layer, lattice.parts() + 1);
  }
};

bool has_opposed_walls(const CutCell& cell) {
  constexpr double opposed = -0.7;  // a wedge of 45 degrees
  return std::ranges::any_of(cell.walls, [&](const WallPatch& a) {
    return std::ranges::any_of(cell.walls, [&](const WallPatch& b) {
      return a.piece == b.piece && dot(unit(a.push), unit(b.push)) < opposed;
    });
  });
}

// The deepest half in which the wall parts the fluid. A tie between the two sides counts for
// neither, so that mirror images are divided alike.
std::optional<Plane> plane_behind_edge(const CutCell& cell, const Lattice& lattice,
                                       const BodyAt& body_at) {
  for (int depth = lattice.parts() - 1; depth > 0; --depth) {
    for (int d = 0; d < lattice.dimensions(); ++d) {
      const std::array planes{Plane{d, depth}, Plane{d, lattice.parts() - depth}};
      const auto is_parted = [&](int side) {
        return count_pieces(lattice, body_at, planes[side].half(lattice, side)) >
               cell.pieces.size();
      };
      if (const bool above = is_parted(1); above != is_parted(0)) return planes[above ? 1 : 0];
    }
  }
  return std::nullopt;
}

}  // namespace

void divide_at_sharp_edge(CutCell& cell, const Lattice& lattice, Coordinates coordinates,
                          const BodyAt& body_at) {
  const auto plane =
      has_opposed_walls(cell) ? plane_behind_edge(cell, lattice, body_at) : std::nullopt;
  if (!plane) return;
  cell = {{}, cut_part(lattice, coordinates, body_at, lattice.nodes()).openings, {}, {}};
  std::map<int, Joint> joints;
  std::map<Index, int> pieces_at_squares;
  for (const int side : {0, 1}) {
    const CutCell half = cut_part(lattice, coordinates, body_at, plane->half(lattice, side));
    const int first = static_cast<int>(cell.pieces.size());
    cell.pieces.insert(cell.pieces.end(), half.pieces.begin(), half.pieces.end());
    for (const WallPatch& wall : half.walls) cell.walls.emplace_back(wall).piece += first;
    for (const Opening& face : half.openings) {
      if (face.direction == plane->direction && face.side != side) {
        const Joint joint{{}, face.direction, face.area, face.centre};
        joints.try_emplace(face.key, joint).first->second.pieces[side] = first + face.piece;
        continue;
      }
      for (const Square& square : face.squares)
        pieces_at_squares[{face.direction, face.side, square.key}] = first + face.piece;
    }
  }
  for (const auto& [key, joint] : joints) cell.joints.push_back(joint);
  for (Opening& face : cell.openings) {
    std::ranges::sort(face.squares, {}, &Square::key);
    for (Square& square : face.squares)
      square.piece = pieces_at_squares[{face.direction, face.side, square.key}];
    face.piece = face.squares.front().piece;
  }
}

}  // namespace machstem
