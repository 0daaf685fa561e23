// A validated case: everything that a run needs to know.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "machstem/casefile/body_spec.hpp"
#include "machstem/casefile/reactions.hpp"
#include "machstem/casefile/results_spec.hpp"
#include "machstem/core/mesh.hpp"
#include "machstem/equations/registry.hpp"
#include "machstem/equations/variables.hpp"
#include "machstem/formulas/formula.hpp"

namespace machstem {

struct EquationsSpec {
  std::string kind = "euler";  ///< a built-in law or a user's own; beyond the reader, only a name
  LawEntry law;
  Variables variables;
  Materials materials;        ///< of a gas
  std::string materials_key;  ///< of the list that names them, if there is one
  Formulas viscosities;       ///< in T, for the Navier-Stokes equations: one, or one per material
  double prandtl = 0.72, schmidt = 1;
  Formulas velocity;              ///< advection and burgers: one per direction
  std::vector<double> nonlinear;  ///< one per direction; zeros for advection
  Formulas flux;                  ///< scalar: one per direction
  double diffusion = 0;
  bool flux_uses_time = false;

  /// Ends a message about what these equations do not take, as in " with two gases".
  [[nodiscard]] std::string context() const;
  [[nodiscard]] std::vector<std::string> tracer_names() const;
  [[nodiscard]] bool has_exact_riemann_solver() const {
    return law.family != LawFamily::generic && are_stiffened(materials);
  }
  [[nodiscard]] bool has_temperature() const {
    return std::ranges::all_of(materials, &Material::has_temperature);
  }
};

/// Two constant primitive states that meet at x = `at`.
struct RiemannSpec {
  std::vector<double> left, right;
  double at = 0.5;
};

/// The primitive variables over space and time: one formula each, or a Riemann problem.
struct FlowSpec {
  Formulas state;
  std::optional<RiemannSpec> riemann;
};

struct InitialSpec {
  FlowSpec flow;  ///< empty when `file` fills the domain
  std::optional<std::filesystem::path> file;
  std::optional<Vector> centre;  ///< round which a radial file is spread
  Formulas add;                  ///< none, or one per primitive variable
  double time = 0;
  bool takes_time_of_file = false;  ///< if so, `Simulation` sets `time`
};

struct ExactSpec {
  FlowSpec flow;
  std::optional<Formula> mask;  ///< cells where it is true are left out of the error norms
};

enum class BoundaryKind {
  periodic,
  outflow,
  wall,
  initial,
  exact,
  state,
  far_field,
  outlet,
  reservoir,
  no_slip,
  seam  ///< where the window of a patch ends inside the domain; no case file can name it
};

/// The first patch of a side whose `where` holds applies. The last patch has no `where`.
struct BoundaryPatch {
  BoundaryKind kind = BoundaryKind::outflow;
  std::optional<Formula> where;
  /// For the kinds from `state` on. What a kind does not take is 1 if it must be positive, else 0.
  Formulas state;
  std::optional<Formula> temperature{};  ///< of a no-slip wall that is not adiabatic
  bool is_axis = false;                  ///< a wall by another name

  [[nodiscard]] bool is_wall() const {
    return kind == BoundaryKind::wall || kind == BoundaryKind::no_slip;
  }
};
using BoundarySide = std::vector<BoundaryPatch>;

struct SourceSpec {
  Formulas gravity;      ///< none, or one per direction
  Formulas equilibrium;  ///< none, or a primitive state at rest
  Formulas terms;        ///< none, or one per conserved variable, in `state_names`
};

struct SpongeSpec {
  Formula rate;
  Formulas state;  ///< none for the initial state
};

/// After reading, a key has a value if it applies to the scheme, except that an absent `epsilon`,
/// `corrector` or central `limiter` has a meaning of its own.
struct SchemeSpec {
  std::string name = "ccrweno";
  std::optional<std::string> weights, variables, flux, form, limiter, corrector, interpolation;
  std::optional<double> epsilon, kappa, d1;
  std::optional<bool> positivity, symmetric, sharpen;
  // These follow from the scheme, and are no keys.
  bool staggers = false;
  bool splits_diffusion = false;  ///< the scheme has no diffusion term of its own
  double diffusion_weight = 0;    ///< what dt times the fastest decay rate adds to the CFL number

  [[nodiscard]] Unknowns unknowns() const {
    return form == "finite-difference" ? Unknowns::points : Unknowns::averages;
  }
};

/// After reading, exactly one of `cfl`, `dt` and `mesh_ratio` has a value. `cfl` bounds
/// speed * dt / dx in each direction.
struct TimeSpec {
  double end = 0;
  std::optional<double> cfl, dt, mesh_ratio;
  std::optional<std::string> integrator;
  std::optional<std::int64_t> max_steps;
};

/// After reading, a key has a value if it applies to the method. In a steady run the time counts
/// iterations, and of the TimeSpec only the integrator has a meaning.
struct SteadySpec {
  bool wanted = false;
  std::optional<std::string> method, criterion;
  std::optional<double> omega, cfl, tolerance;
  std::optional<std::int64_t> max_iterations, shock_degree;
  std::optional<bool> restore_mean;

  [[nodiscard]] bool is_implicit() const { return method == "implicit"; }
};

struct RefineSpec {
  int levels = 0;                          ///< beside the coarsest grid
  std::optional<double> threshold = 0.03;  ///< of the built-in criterion; none turns it off
  std::optional<Formula> at_least, at_most, walls;
};

struct OutputSpec {
  std::optional<double> interval;
  bool snapshots = true;
};

struct CheckpointSpec {
  std::optional<double> interval, wall_interval, wall_limit;
};

struct CatalystSpec {
  std::filesystem::path script;
  std::optional<double> interval;
  std::optional<std::int64_t> pixels;  ///< along the long side of the bundled pictures
};

/// What a restart did to one key. The values are as TOML spells them, and empty for none.
struct SettingChange {
  double time = 0;
  std::int64_t step = 0;  ///< the last with the old value
  std::string key, from, to;
};
using SettingChanges = std::vector<SettingChange>;

struct Case {
  std::string name;  ///< the file's stem
  std::string title;
  Scope scope;
  EquationsSpec equations;
  Mesh mesh;
  std::array<std::optional<Formula>, max_dimensions> stretch;  ///< what gave `Mesh::edges`
  bool balances = true;  ///< whether the blocks follow the work
  std::vector<BodySpec> bodies;
  InitialSpec initial;
  std::optional<ExactSpec> exact;
  std::array<std::array<BoundarySide, 2>, max_dimensions> boundary;  ///< [direction][lower, upper]
  SourceSpec source;
  std::vector<ReactionSpec> reactions;
  std::optional<SpongeSpec> sponge;
  SchemeSpec scheme;
  TimeSpec time;
  SteadySpec steady;
  RefineSpec refine;
  OutputSpec output;
  ResultsSpec results;
  CheckpointSpec checkpoint;
  std::optional<CatalystSpec> catalyst;
  SettingChanges changes;  ///< since time zero, in order
};

inline const std::string temperature_name = "T", energy_name = "e";

/// What a formula of the state may use: the primitive variables, the conserved ones, and for a gas
/// T, unless the case defines that name.
std::vector<std::string> state_names(const Case& spec);

inline double duration_of(const Case& spec) { return spec.time.end - spec.initial.time; }

/// The time from which the case's averages count.
inline double start_of_averages(const Case& spec) {
  return std::max(spec.results.averages.value().start, spec.initial.time);
}

/// Whether any patch of any side is of this kind.
bool has_boundary(const Case& spec, BoundaryKind kind);

}  // namespace machstem
