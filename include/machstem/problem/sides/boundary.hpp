// The boundary conditions.
#pragma once

#include "machstem/problem/sides/domain_side.hpp"

namespace machstem {

/// Of the ghosts outside the domain. Shared corners are those beside the ghosts of a neighbouring
/// block, or of the far side if periodic.
enum class GhostCells { all, behind_mirrors, shared_corners };

class Boundaries {
 public:
  explicit Boundaries(const SideContext& context);

  /// Fills the ghosts outside the domain. Those shared with other blocks must be filled already.
  void fill(Field& u, Unknowns unknowns, double time, GhostCells which = GhostCells::all);

  /// The flow prescribed at a place outside the domain, near this block or not; null if none is.
  [[nodiscard]] const Flow* flow_at(const Vector& place, double time) const;

  /// Not in a periodic direction.
  [[nodiscard]] DomainSide& side(int direction, int side) const { return *sides_[direction][side]; }
  /// Whether `test` holds for any lines of a side. It is the same on every rank.
  [[nodiscard]] bool has(int direction, int side, auto test) const {
    return sides_[direction][side] && sides_[direction][side]->has(test);
  }
  /// Empty unless this block lies on that side. Valid until the next call.
  std::span<const BoundaryLine> lines(int direction, int side, Staggering staggering, double time);
  /// Leaves only the pressure in those of a row of fluxes that go through a closed face.
  void close_faces(const Site& site, int direction, Rows flux, int n);

  [[nodiscard]] bool depend_on_time() const { return depend_on_time_; }
  [[nodiscard]] int signal_count() const { return 2 * max_dimensions * signals_per_side(); }
  void add_signals(double time, std::span<Signal> signals);

  [[nodiscard]] Inflow inflow(Staggering staggering, double time);
  /// What is wrong with a prescribed state, naming the formula; empty if nothing.
  [[nodiscard]] std::string fault(double time);

 private:
  [[nodiscard]] int signals_per_side() const { return law_.components() + 2; }
  [[nodiscard]] Box unshared_cells(Staggering staggering) const;

  const Grid& grid_;
  const Law& law_;
  std::array<std::array<std::unique_ptr<DomainSide>, 2>, max_dimensions> sides_;
  std::vector<DomainSide*> own_;  ///< those that touch this block, in the order in which they fill
  int passes_ = 1;
  bool depend_on_time_ = false;
};

}  // namespace machstem
