// The boundary conditions.
#pragma once

#include <cmath>
#include <memory>
#include <vector>

#include "machstem/problem/diagnostics.hpp"
#include "machstem/problem/flow.hpp"
#include "machstem/problem/sides/boundary_lines.hpp"

namespace machstem {

class BoundarySlab;

/// Of the ghosts outside the domain. Shared corners are those beside the ghosts of a neighbouring
/// block, or of the far side if periodic.
enum class GhostCells { all, behind_walls, shared_corners };

/// A sum of prescribed values, whose course in time shows when the step must take care.
struct Signal {
  double sum = 0, magnitude = 0;

  void add(double value) {
    sum += value;
    magnitude += std::abs(value);
  }
};

class Boundaries {
 public:
  /// `initial` and `exact` are null where the case has no such formulas.
  Boundaries(const Case& spec, const Grid& grid, const Law& law, const Flow* initial,
             const Flow* exact, const Equilibrium* equilibrium);
  ~Boundaries();

  /// Fills the ghosts outside the domain. Those shared with other blocks must be filled already.
  void fill(Field& u, Unknowns unknowns, double time, GhostCells which = GhostCells::all);
  void reflect_at_walls(Field& u, double time);

  /// The flow prescribed at a place outside the domain, near this block or not; null if none is.
  [[nodiscard]] const Flow* flow_at(const Vector& place, double time) const;

  /// Whether the ghosts beyond a place on a side are the exact mirror image of the flow.
  [[nodiscard]] bool mirrors_at(const Site& site, int direction, int side) const;
  /// These three are the same on every rank.
  [[nodiscard]] bool is_mirror(int direction, int side) const;
  [[nodiscard]] bool has_mirror(int direction, int side) const;
  [[nodiscard]] bool has_face(int direction, int side, BoundaryLine::Face face) const;
  /// Empty unless this block lies on that side. Valid until the next call.
  std::span<const BoundaryLine> lines(int direction, int side, Staggering staggering, double time);
  /// Leaves only the pressure in those of a row of fluxes that go through a closed face.
  void close_faces(const Site& site, int direction, Rows flux, int n);

  [[nodiscard]] bool depend_on_time() const;
  [[nodiscard]] int signal_count() const {
    return static_cast<int>(2 * max_dimensions * signals_per_side());
  }
  void add_signals(double time, std::span<Signal> signals);

  [[nodiscard]] Inflow inflow(Staggering staggering, double time);
  /// What is wrong with a prescribed state, naming the formula; empty if nothing.
  [[nodiscard]] std::string fault(double time);

 private:
  [[nodiscard]] std::size_t signals_per_side() const { return law_.components() + 2; }

  const Grid& grid_;
  const Law& law_;
  const Mesh& mesh_;
  std::array<std::array<std::unique_ptr<BoundarySlab>, 2>, max_dimensions> sides_;
  std::vector<BoundarySlab*> slabs_;  ///< those that touch this block
  int passes_ = 1;
  /// The ghost layers that count as inflow. A formula may grow wild further out, but the split
  /// fluxes of a steady run must keep their signs on all of WENO3's stencil.
  int inflow_layers_;
};

}  // namespace machstem
