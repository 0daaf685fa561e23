// The boundary conditions.
#pragma once

#include <memory>
#include <vector>

#include "machstem/problem/diagnostics.hpp"
#include "machstem/problem/flow.hpp"

namespace machstem {

class BoundarySlab;

/// Of the ghosts outside the domain. Shared corners are those beside the ghosts of a neighbouring
/// block, or of the far side if periodic.
enum class GhostCells { all, behind_walls, shared_corners };

class Boundaries {
 public:
  /// `initial` and `exact` are null where the case has no such formulas.
  Boundaries(const Case& spec, const Grid& grid, const Law& law, const Flow* initial,
             const Flow* exact);
  ~Boundaries();

  /// Fills the ghosts outside the domain. Those shared with other blocks must be filled already.
  void fill(Field& u, Unknowns unknowns, double time, GhostCells which = GhostCells::all);
  void reflect_at_walls(Field& u, double time);

  /// The flow prescribed at a place outside the domain, near this block or not; null if none is.
  [[nodiscard]] const Flow* flow_at(const Vector& place, double time) const;

  [[nodiscard]] BoundaryKind kind_at(const Vector& place, double time, int direction,
                                     int side) const;

  [[nodiscard]] Inflow inflow(Staggering staggering, double time);
  /// What is wrong with a prescribed state, naming the formula; empty if nothing.
  [[nodiscard]] std::string fault(double time);

 private:
  const Mesh& mesh_;
  std::array<std::array<std::unique_ptr<BoundarySlab>, 2>, max_dimensions> sides_;
  std::vector<BoundarySlab*> slabs_;  ///< those that touch this block
  int passes_ = 1;
  /// The ghost layers that count as inflow. A formula may grow wild further out, but the split
  /// fluxes of a steady run must keep their signs on all of WENO3's stencil.
  int inflow_layers_;
};

}  // namespace machstem
