// The amounts that have crossed the watched faces of a refined run, by whatever means.
#pragma once

#include "machstem/core/state_table.hpp"
#include "machstem/grid/cell_bits.hpp"
#include "machstem/problem/watched_faces.hpp"

namespace machstem {

/// The lower faces of a box of cells that is one cell thick along `direction`.
struct FaceSheet {
  Box cells;
  int direction = 0;

  bool operator==(const FaceSheet&) const = default;
};

/// Amounts count upward. Each phase of a step adds what it moves, and a step that is tried again
/// starts anew.
class Crossings {
 public:
  /// Where an amount lies. Along each direction the share `upper` is in `cell`, and the rest in the
  /// cell below. So it describes a cell of either grid.
  struct Spot {
    Index cell;
    Vector upper{1, 1, 1};
  };

  Crossings(const Grid& grid, int components, WatchedFaces& faces)
      : grid_(grid), components_(components), faces_(faces), near_(grid) {}

  /// Sets the watched faces. Returns whether they have changed.
  bool watch(std::vector<FaceSheet> sheets);

  void clear();
  void begin_try();
  void accept_try();

  /// What the present try has moved through a face.
  [[nodiscard]] double* tried(int face) const { return tried_[face]; }
  void add(const StateTable& amounts) const;
  /// The lanes of a pack from which a repair could reach a watched face.
  [[nodiscard]] LaneBits near(const Index& pack) const { return *near_.at(pack); }
  /// Shares a move equally among the shortest ways along the grid lines.
  void carry(const Spot& from, const Spot& to, const double* amounts) const;

  /// The accepted amounts of watched faces, in memory order.
  void read(const FaceSheet& sheet, Rows amounts) const;
  void write(const FaceSheet& sheet, ConstRows amounts) const;

 private:
  template <class Visit>
  void for_each_face(const FaceSheet& sheet, Visit visit) const;

  const Grid& grid_;
  int components_;
  WatchedFaces& faces_;
  std::vector<FaceSheet> sheets_;
  CellBits near_;
  StateTable tried_, accepted_;
};

}  // namespace machstem
