// Terms that are integrated apart from the scheme: viscosity, diffusion, stiff sources and the
// sponge.
#pragma once

#include <functional>
#include <memory>

#include "machstem/problem/problem.hpp"
#include "machstem/schemes/scheme.hpp"

namespace machstem {

class SplitTerm {
 public:
  SplitTerm() = default;
  SplitTerm(const SplitTerm&) = delete;
  SplitTerm& operator=(const SplitTerm&) = delete;
  virtual ~SplitTerm() = default;

  /// Collective. Throws an Error if the term makes no sense for the initial state.
  virtual void check(Field& /*u*/, double /*time*/) {}
  /// How fast the term acts on the longest waves, where it is in balance with the rest.
  [[nodiscard]] virtual double slowest_rate(const Diagnostics& /*diagnostics*/) const { return 0; }
  /// Collective. Takes the state `from` through `span` into `to`, which may be the same field.
  /// Otherwise only the ghosts of `from` change. The diagnostics are those of a state near it.
  virtual void advance(Field& from, Field& to, const Diagnostics& diagnostics, double time,
                       double span) = 0;
};

/// What a scheme for scalar laws cannot do itself.
struct SplitTerms {
  bool diffusion = false;
  bool source = false;
  /// Collective. Brings `state.carried` into line with a `u` that was `before`; all ghosts of both
  /// are filled. Without it, carried fields are taken for solutions, and evolve as `u` does.
  std::function<void(const Field& before, State& state)> follow{};
};

/// The arrays that splitting adds to a scheme which has its own source term.
int split_terms_arrays(const Case& spec);

/// The splitting of Strang (1968), which is second order in time, followed by the bounds of tracers
/// and of two gases, and by `Sharpening`. Returns `scheme` itself if the case needs none of it.
std::unique_ptr<Scheme> with_split_terms(Problem& problem, std::unique_ptr<Scheme> scheme,
                                         SplitTerms terms = {});

/// The diffusion and the source of a scalar law, by Heun's method.
std::unique_ptr<SplitTerm> make_scalar_terms(Problem& problem, Unknowns unknowns, bool diffusion,
                                             bool source);
std::unique_ptr<SplitTerm> make_viscous_term(Problem& problem, Unknowns unknowns);
/// The formulas of the source, as an ordinary differential equation in each cell.
std::unique_ptr<SplitTerm> make_stiff_source(const Problem& problem);

/// Both fields then stand on the same grid.
void copy_field(const Field& from, Field& to);

}  // namespace machstem
