// What the driver of a step hands to a scheme, and asks of it.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <vector>

#include "machstem/core/state_table.hpp"
#include "machstem/problem/state.hpp"

namespace machstem {

class CostMap;

/// All that a step knows of the grid as a whole. It takes no extremes or sums of its own, so a part
/// of the grid steps as the whole would.
struct Step {
  double time, dt;
  Scales scales;
  bool follows_failure = false;  ///< the last try left a bad cell
  bool stiff = false;            ///< the source's formulas are split off
  bool follows_scheme = false;   ///< the split terms now have its result, not yet repaired
  bool careful = false;          ///< the viscous terms must keep the gas positive, at a lower order

  /// Collective. The sum of `counters` over the ranks, which tells whether local repairs need
  /// another round. If none is expected to, say so in `likely_last`: the diagnostics then share the
  /// reduction, and the new solution must not change without a further tally.
  std::function<Counters(const Counters& counters, bool likely_last)> tally{};
};

/// What a scheme for scalar laws leaves to the driver.
struct OmittedTerms {
  bool diffusion = false;
  bool source = false;
  /// Collective. Brings `carried` into line with a `u` that was `before`; all ghosts of both are
  /// filled. Without it, carried fields are taken for solutions, and evolve as `u` does.
  std::function<void(const Field& before, Solution& solution)> follow{};
};

class Scheme {
 public:
  Scheme() = default;
  Scheme(const Scheme&) = delete;
  Scheme& operator=(const Scheme&) = delete;
  virtual ~Scheme() = default;

  [[nodiscard]] virtual Unknowns unknowns() const = 0;
  /// Whether each step moves the solution to the other grid.
  [[nodiscard]] virtual bool staggers() const { return false; }
  [[nodiscard]] virtual OmittedTerms omitted_terms() const { return {}; }
  /// Evaluations of the spatial operator in a step, as benchmarks count them.
  [[nodiscard]] virtual int stages() const { return 1; }
  [[nodiscard]] virtual std::int64_t ksp_solves() const { return 0; }

  /// Adds where the last step took more work than in smooth flow. It must follow from the solution
  /// alone, and from no clock, for the blocks follow it and round-off follows those.
  virtual void add_costs(CostMap& /*costs*/) const {}
  /// A bound on dt beside that of the CFL number.
  [[nodiscard]] virtual double longest_step(const Diagnostics& /*diagnostics*/) const {
    return std::numeric_limits<double>::infinity();
  }

  /// Allocates `Solution::carried`; `start` derives its first values from the initial `u`.
  [[nodiscard]] virtual std::vector<Field> make_carried() const { return {}; }
  virtual void start(const Step& /*instant*/, Solution& /*solution*/) {}

  /// Collective. Sets `to`, and returns this rank's counts. Only the ghosts of `from` change, so a
  /// step that leaves a bad cell can be tried again.
  virtual Counters step(const Step& step, Solution& from, Solution& to) = 0;

  /// Collective, for a scheme that has a Runge-Kutta integrator. Sets du/dt in some cells, and
  /// leaves the `transfers` of unit time. Only the ghosts of `u` change.
  virtual void find_rates(const Step& /*instant*/, Field& /*u*/, const Box& /*cells*/,
                          Field& /*rates*/) {}

  /// For a scheme that takes bodies: the amounts that it carried upward through each of
  /// `Problem::watched` on its last way from the primal grid back to it. Those of an equilibrium at
  /// rest are left out.
  [[nodiscard]] virtual const StateTable* transfers() const { return nullptr; }
  /// Collective. Follows a change of those faces.
  virtual void watch_anew() {}
};

}  // namespace machstem
