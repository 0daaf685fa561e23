// Terms that are integrated apart from the scheme: viscosity, diffusion, stiff sources, reactions
// and the sponge.
#pragma once

#include <memory>
#include <vector>

#include "machstem/problem/problem.hpp"
#include "machstem/schemes/scheme.hpp"

namespace machstem {

class ThinFronts;

class SplitTerm {
 public:
  SplitTerm() = default;
  SplitTerm(const SplitTerm&) = delete;
  SplitTerm& operator=(const SplitTerm&) = delete;
  virtual ~SplitTerm() = default;

  /// Throws an Error if the term makes no sense for the initial state.
  virtual void check(const Scales& /*scales*/) {}

  /// How fast the term acts on the longest waves, where it is in balance with the rest.
  [[nodiscard]] virtual double slowest_rate(const Diagnostics& /*diagnostics*/) const { return 0; }

  /// How fast it spreads a change from cell to cell, at most.
  virtual double fastest_rate(const Scales& /*scales*/) { return 0; }

  /// Settles how a step from a state treats the term, and tells whether it is split off in it.
  virtual void plan(Step& /*step*/, const Diagnostics& /*before*/) {}
  [[nodiscard]] virtual bool acts_in(const Step& /*step*/) const { return true; }

  /// Collective, among neighbours only. Takes the state `from` through `span` into `to`, which may
  /// be the same field. Otherwise only the ghosts of `from` change.
  /// With bodies, the states of the `band` go along, in place.
  virtual Counters advance(const Step& step, Field& from, Field& to, Rows band, double time,
                           double span) = 0;

  /// Collective, for the terms that a steady run may have. Adds to du/dt in the block and the band.
  virtual void add_rates(const Step& /*instant*/, Solution& /*solution*/, Solution& /*rates*/) {}

  /// Mends, in each cell by itself, what lending has left past the bounds of its fractions. Debts
  /// up to `spared` may stay.
  virtual void mend(Field& /*u*/, double /*spared*/) {}

  /// Those of its last span, if it can make any.
  [[nodiscard]] virtual const ThinFronts* thin_fronts() const { return nullptr; }
  /// Changes the plan if the step's result shows that it fell short. Returns whether it did.
  virtual bool revise(Step& /*step*/, const Diagnostics& /*after*/) { return false; }
};

/// Those that a case needs beside its scheme, in the order in which they precede it.
std::vector<std::unique_ptr<SplitTerm>> make_split_terms(Problem& problem, const Scheme& scheme);

/// The diffusion and the source of a scalar law, by Heun's method.
std::unique_ptr<SplitTerm> make_scalar_terms(Problem& problem, Unknowns unknowns, bool diffusion,
                                             bool source);
std::unique_ptr<SplitTerm> make_viscous_term(Problem& problem, Unknowns unknowns);
/// The formulas of the source, as an ordinary differential equation in each cell.
std::unique_ptr<SplitTerm> make_stiff_source(const Problem& problem);

std::unique_ptr<SplitTerm> make_reaction_term(const Problem& problem);

/// Both fields then stand on the same grid.
void copy_field(const Field& from, Field& to);

}  // namespace machstem
