// The averages of a flow over cells, where it is smooth and where it jumps.
#pragma once

#include <span>
#include <vector>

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

  /// What is wrong with the state somewhere in this cell, naming the formula; empty if nothing.
  [[nodiscard]] std::string fault(const Vector& place) const;

 private:
  struct Region {
    Vector centre, widths;
  };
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

  [[nodiscard]] Region cell_at(const Vector& midpoint) const;
  [[nodiscard]] double area_at(const Vector& place, double width = 0) const;
  [[nodiscard]] Values mean_over_nodes();
  [[nodiscard]] Values mean_by_rule(const Region& region, double reach,
                                    std::span<const double> weights);
  [[nodiscard]] Jumps find_jumps(const Region& region, const Values& gauss, int judged);
  [[nodiscard]] double locate_jump(Vector centre, int d, double width, const Values& scale) const;
  [[nodiscard]] Values mean_along_lines(const Region& region, const Jumps& jumps);
  [[nodiscard]] Values refined_mean(const Region& region, int halvings, int judged);

  const Flow& flow_;
  const Law& law_;
  const Mesh& mesh_;
  double time_;
  std::vector<Node> nodes_;
  RowBuffer states_;  ///< at the nodes
};

/// Sets the conserved variables in `cells`.
void sample_flow(const Flow& flow, const Grid& grid, Unknowns unknowns, double time,
                 const Box& cells, Field& u);

}  // namespace machstem
