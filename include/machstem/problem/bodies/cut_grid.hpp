// The cells of the whole grid, as the bodies cut them.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "machstem/grid/list_exchange.hpp"
#include "machstem/problem/bodies/body_shapes.hpp"
#include "machstem/shapes/cut_cell.hpp"

namespace machstem {

/// Where a piece of fluid meets another through a face of its cell, or a `Joint`.
struct Passage {
  int direction, side;
  int number;                     ///< among those of the face; the same from both sides
  std::optional<CellItem> other;  ///< none on a side of the domain
  double area;
  Vector centre;

  [[nodiscard]] bool is_joint() const { return number < 0; }
};

/// All that bounds a piece.
struct Border {
  std::vector<Passage> passages;
  std::vector<WallPatch> walls;
};

/// A cell is cut when it is first asked for, by its global index. The answer is the same on every
/// rank. A `CellItem` names a piece, and places are measured from the centre of its cell.
class CutGrid {
 public:
  enum class Kind : char { unknown, fluid, solid, cut };

  /// It answers fastest for the cells of `near`.
  CutGrid(const Mesh& mesh, const BodyShapes& shapes, const Box& near);

  [[nodiscard]] const Mesh& mesh() const { return mesh_; }
  [[nodiscard]] bool in_domain(const Index& cell) const {
    return contains({{}, mesh_.cells}, mesh_.wrapped(cell));
  }
  [[nodiscard]] Vector centre(const Index& cell) const;
  [[nodiscard]] Vector widths(const Index& cell) const;
  /// From the centre of one cell to that of another.
  [[nodiscard]] Vector way(const Index& from, const Index& to) const;

  /// Beyond a side, that of the last cell.
  Kind kind(const Index& cell);
  int pieces(const Index& cell);
  Piece piece(const CellItem& piece);
  /// Of its cell.
  double fraction(const CellItem& piece);
  Border border(const CellItem& piece);

 private:
  Kind classify(const Index& cell);
  [[nodiscard]] Opening whole_face(const Index& cell, int d, int side) const;
  std::vector<Opening> openings(const Index& cell, int d, int side);
  void add_face(const CellItem& piece, int d, int side, Border& border);
  [[nodiscard]] WallPatch closed_face(const CellItem& piece, const Opening& opening,
                                      double area) const;

  const Mesh& mesh_;
  const BodyShapes& shapes_;
  Box near_;
  std::vector<Kind> kinds_;  ///< of those cells
  std::map<Index, CutCell> cut_;
  Lattice lattice_;
};

}  // namespace machstem
