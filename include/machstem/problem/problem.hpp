// The continuous problem on this rank's block: law, data, boundary conditions and sources.
#pragma once

#include <memory>

#include "machstem/casefile/case.hpp"
#include "machstem/problem/crossings.hpp"
#include "machstem/problem/diagnostics.hpp"
#include "machstem/problem/state.hpp"

namespace machstem {

class Bodies;
struct BodyLevel;
class BodyShapes;
class Boundaries;
class Equilibrium;
class Flow;
class Source;
class Sponge;

class Problem {
 public:
  /// `law` is a user's own; without it the case names a built-in one. The case and the grid must
  /// outlive the problem. A refined run gives a `level` wherever there are bodies. Their `shapes`
  /// are read unless they are given.
  Problem(const Case& spec, const Grid& grid, std::shared_ptr<const Law> law = nullptr,
          const BodyLevel* level = nullptr, std::shared_ptr<const BodyShapes> shapes = nullptr);
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;
  ~Problem();

  [[nodiscard]] const Case& spec() const { return spec_; }
  [[nodiscard]] const Grid& grid() const { return grid_; }
  [[nodiscard]] const Law& law() const { return *law_; }
  [[nodiscard]] const Source& source() const { return *source_; }
  /// Null unless the case has one.
  [[nodiscard]] const Equilibrium* equilibrium() const { return equilibrium_.get(); }
  [[nodiscard]] Bodies* bodies() const { return bodies_.get(); }
  /// The edges of the band, and the faces that the `crossings` are told to watch.
  [[nodiscard]] const WatchedFaces& watched() const { return watched_; }
  /// Null unless the case refines.
  [[nodiscard]] Crossings* crossings() const { return crossings_.get(); }
  /// The part of those for the band. It has no gates unless the case refines.
  [[nodiscard]] const BandCrossings& gates() const;
  Source& source() { return *source_; }
  Sponge* sponge() { return sponge_.get(); }
  /// Its tables are filled as they are needed, also for a problem that is const.
  [[nodiscard]] Boundaries& boundaries() const { return *boundaries_; }
  DiagnosticsMonitor& monitor() { return monitor_; }

  /// Collective. The conserved initial state; throws an Error that names the formula and the place
  /// if a value is not finite or not positive. Not for cases that start from `initial.file`.
  void set_initial(Field& u, Unknowns unknowns, Rows band = {}) const;
  /// The conserved exact solution. Only for cases that have one.
  void set_exact(Field& u, Unknowns unknowns, double time) const;

  /// Collective. Fills every ghost cell of a conserved field, corners included.
  void fill_ghosts(Field& u, Unknowns unknowns, double time);
  /// The last part of that: fills the ghosts outside the domain.
  void apply_boundary_conditions(Field& u, Unknowns unknowns, double time);
  /// If that came before the exchange: fills again the corners that depend on the exchanged ghosts.
  void complete_boundary_corners(Field& u, Unknowns unknowns, double time);

  /// For a scalar law: what a boundary prescribes at a place outside the domain, if any does.
  [[nodiscard]] std::optional<double> prescribed_at(const Vector& place, double time) const;

  /// Whether the grid line through a site ends on one side at a wall whose ghosts are its exact
  /// mirror image.
  [[nodiscard]] bool ends_at_mirror(const Site& site, int direction, int side) const;

  /// Mirrors a conserved field into the ghosts behind such walls, and leaves all other ghosts
  /// alone.
  void reflect_at_walls(Field& u, double time);

  /// Of the fluid in a row of primal cells. Valid until the next call.
  [[nodiscard]] const double* fluid_volumes(const Index& first, int n) const;

  /// What the sides, the sources and the sponge are about to do to this block.
  Inflow inflow(Staggering staggering, double time);
  /// Collective: one reduction. `band` has the states of the control volumes near bodies.
  Diagnostics diagnose(const Field& u, double time, Counters counters = {}, ConstRows band = {});
  Diagnostics diagnose(const State& state, Counters counters = {});
  /// The same for some primal cells, and the volumes that are rooted in them.
  Diagnostics diagnose_within(const Box& cells, const State& state);
  /// With room for the band, if there is one.
  [[nodiscard]] Solution make_solution(std::vector<Field> carried, bool is_scratch = false) const;

 private:
  [[nodiscard]] const Flow& initial() const;
  [[nodiscard]] const Flow& exact() const;
  [[nodiscard]] std::array<double, 2> wall_temperatures(double time) const;

  const Case& spec_;
  const Grid& grid_;
  std::shared_ptr<const Law> law_;
  mutable std::unique_ptr<Flow> initial_, exact_;
  std::unique_ptr<Source> source_;
  std::unique_ptr<Equilibrium> equilibrium_;
  std::unique_ptr<Sponge> sponge_;
  std::unique_ptr<Boundaries> boundaries_;
  std::unique_ptr<Bodies> bodies_;
  WatchedFaces watched_;
  std::unique_ptr<Crossings> crossings_;
  DiagnosticsMonitor monitor_;
  RowBuffer volumes_;
  bool viscosity_varies_;
};

}  // namespace machstem
