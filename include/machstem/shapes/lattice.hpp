// A fine lattice of lines through one cell, and where the surfaces of bodies cross them.
#pragma once

#include <array>
#include <vector>

#include "machstem/shapes/vectors.hpp"

namespace machstem {

/// Neighbouring cells have the same nodes and lines on their common face, to the last bit.
class Lattice {
 public:
  /// Of the edge from a node to the next one along a direction.
  struct Edge {
    /// From its lower and its upper end, the share of it before the first crossing.
    std::array<double, 2> reach{1, 1};
    std::array<int, 2> body{-1, -1};  ///< of that crossing

    [[nodiscard]] bool is_crossed() const { return body[0] >= 0; }
  };

  /// A node within `tolerance` cell widths of a surface lies on it.
  Lattice(int dimensions, double tolerance);

  /// Forgets all crossings.
  void move_to(const Bounds& cell);

  [[nodiscard]] int dimensions() const { return dimensions_; }
  /// Edges along each line. A formula's wall, or any gap, may be missed if it is under two wide.
  [[nodiscard]] int parts() const { return parts_; }
  [[nodiscard]] Box nodes() const { return nodes_; }
  [[nodiscard]] int number(const Index& node) const {
    return node[0] + (parts_ + 1) * (node[1] + (parts_ + 1) * node[2]);
  }
  [[nodiscard]] const Bounds& cell() const { return cell_; }
  /// The cell, and the tolerance round it.
  [[nodiscard]] Bounds surroundings() const;
  [[nodiscard]] double spacing(int d) const { return (cell_.upper[d] - cell_.lower[d]) / parts_; }
  [[nodiscard]] Vector place(const Index& node) const {
    return {coordinates_[0][node[0]], coordinates_[1][node[1]], coordinates_[2][node[2]]};
  }

  /// A body's surface crosses the line along d through `node`, at the coordinate x.
  void add_crossing(int body, int d, Index node, double x);

  [[nodiscard]] bool is_crossed() const { return is_crossed_; }
  [[nodiscard]] const Edge& edge(int d, int node) const { return edges_[d][node]; }
  /// The body on whose surface a node lies, or -1.
  [[nodiscard]] int surface_at(int node) const { return surface_[node]; }

 private:
  int dimensions_, parts_;
  double tolerance_;
  Box nodes_;
  Bounds cell_;
  std::array<std::vector<double>, max_dimensions> coordinates_;
  std::array<std::vector<Edge>, max_dimensions> edges_;
  std::vector<int> surface_;
  bool is_crossed_ = true;
};

}  // namespace machstem
