// The averages of a flow over cells, where it is smooth and where it jumps.
#pragma once

#include <span>
#include <vector>

#include "machstem/problem/cell_rules.hpp"
#include "machstem/problem/flow.hpp"

namespace machstem {

/// Each mean is rounded alike in a cell's mirror images, so symmetric data stay so to the last bit.
class CellAverages {
 public:
  CellAverages(const Flow& flow, double time);

  /// The conserved variables' mean over the cell with the midpoint `place`, by Gauss rules.
  [[nodiscard]] Values smooth(const Vector& place);
  /// The same for a state that may jump. The cell is halved around a jump, which is then located
  /// along lines across the smallest parts.
  [[nodiscard]] Values piecewise(const Vector& place);

  /// Whether any of the first `judged` components jumps in the cell.
  [[nodiscard]] bool jumps_in(const Vector& place, int judged);

  /// What is wrong with the state somewhere in this cell, naming the formula; empty if nothing.
  [[nodiscard]] std::string fault(const Vector& place);

  struct Region {
    Vector centre, widths;

    [[nodiscard]] Vector at(const Vector& way) const {
      return {centre[0] + way[0] * widths[0], centre[1] + way[1] * widths[1],
              centre[2] + way[2] * widths[2]};
    }
  };
  [[nodiscard]] Region cell_at(const Vector& midpoint) const;
  /// Those along which the flow varies within a cell. The others need a single node.
  [[nodiscard]] const std::array<bool, max_dimensions>& directions() const { return directions_; }
  /// Those of the mesh, if the flow varies along its radius. Else all nodes have one area.
  [[nodiscard]] Coordinates weighing() const {
    return directions_[mesh_.dimensions - 1] ? mesh_.coordinates : Coordinates::cartesian;
  }

 private:
  struct Node {
    Vector place;
    double weight;
  };
  /// Where the state jumps in a region.
  struct Jumps {
    Values scale{};   ///< 1 / the variation of each component that jumps, else 0
    Vector across{};  ///< how far the two faces across each direction differ
    bool any = false;
  };

  Region enter_cell(const Vector& midpoint);
  [[nodiscard]] Values mean_over_nodes();
  [[nodiscard]] Values mean_by_rule(const Region& region, const QuadratureRule& rule);
  [[nodiscard]] Jumps find_jumps(const Region& region, const Values& gauss, int judged);
  [[nodiscard]] double locate_jump(Vector centre, int d, double width, const Values& scale) const;
  [[nodiscard]] Values mean_along_lines(const Region& region, const Jumps& jumps);
  [[nodiscard]] Values refined_mean(const Region& region, int halvings, int judged);

  const Flow& flow_;
  const Law& law_;
  const Mesh& mesh_;
  double time_;
  std::array<bool, max_dimensions> directions_{};
  std::vector<double> noise_;  ///< in the present cell
  std::vector<Node> nodes_;
  RowBuffer states_;  ///< at the nodes
};

}  // namespace machstem
