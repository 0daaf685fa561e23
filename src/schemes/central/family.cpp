// The registry of the central schemes.
#include <algorithm>

#include "machstem/schemes/central/analysis.hpp"
#include "machstem/schemes/central/reconstruction/subcell_limiters.hpp"
#include "machstem/schemes/central/staggered.hpp"
#include "machstem/schemes/entry.hpp"

namespace machstem {
namespace {

/// What sets one central scheme apart.
struct CentralKind {
  std::string name, summary;
  CentralMethod method;
  double usual_cfl;  ///< unless the stability limit is lower
  bool dual = false;
};

void configure_classic(SchemeKeys& keys) {
  std::vector<std::string> limiters{"none"};
  for (const SubcellLimiter& limiter : subcell_limiters()) limiters.emplace_back(limiter.name);
  keys.accept_among(keys.scheme().limiter, limiters);
  keys.accept(keys.scheme().d1, CentralStencils::default_excess);
  if (*keys.scheme().d1 > 0 && *keys.scheme().d1 <= 4) return;
  keys.refuse("scheme.d1",
              "must be above 0, for the rows to be diagonally dominant, and at most 4; the thesis "
              "uses 1.3");
  keys.scheme().d1 = CentralStencils::default_excess;
}

void refuse_features(const CentralKind& kind, const SchemeKeys& keys) {
  const Case& spec = keys.spec();
  const bool classic = kind.method == CentralMethod::classic;
  const auto refuse_if = [&](bool wanted, const char* feature) {
    if (!wanted) return;
    keys.refuse("scheme.name", kind.name + " cannot take " + feature +
                                   "; ccrweno, cweno4, cweno5 and the upwind schemes can");
  };
  refuse_if(classic && !spec.source.equilibrium.empty(), "source.equilibrium");
  refuse_if((classic || kind.dual) && spec.equations.variables.tracers > 0, "tracers");
  refuse_if((classic || kind.dual) && spec.equations.variables.fractions, "a mixture");
  refuse_if((classic || kind.dual) && !spec.reactions.empty(), "reactions");
  refuse_if(kind.dual && spec.equations.law.is_viscous, "viscosity");
}

void configure_central(const CentralKind& kind, SchemeKeys& keys) {
  keys.accept(keys.scheme().weights, kind.method == CentralMethod::ccrweno ? "z" : "js");
  keys.accept(keys.scheme().epsilon);
  keys.accept_positivity();
  keys.scheme().staggers = true;
  refuse_features(kind, keys);
  if (kind.dual) keys.accept_among(keys.integrator(), {"ssprk3", "rk4"});
  if (kind.method == CentralMethod::classic) return configure_classic(keys);
  keys.accept(keys.scheme().symmetric, false);  // it changes nothing: no direction goes first
  keys.accept_variables({"characteristic", "conserved"});
}

LinearCentralScheme linear_scheme(const CentralKind& kind, const Case& spec) {
  return {kind.method, spec.scheme.d1.value_or(CentralStencils::default_excess)};
}

Amplification central_amplification(const CentralKind& kind, const Case& spec) {
  if (!kind.dual) return staggered_amplification(linear_scheme(kind, spec));
  return dual_amplification(linear_scheme(kind, spec),
                            entry_named(integrators, spec.time.integrator.value()));
}

// The thesis fixes dt / dx at up to 0.35, beyond the linear limit, and relies on the nonlinear
// weights to damp the short waves that grow. A fixed step may do the same.
CflRange central_cfl(const CentralKind& kind, const Case& spec) {
  constexpr double thesis_limit = 0.36;
  const double linear = stability_limit(central_amplification(kind, spec), spec.mesh.dimensions);
  const double stable =
      std::min(std::round(1000 * linear) / 1000, kind.dual ? dual_relaxation_cfl : 0.5);
  const double usual = std::min(kind.usual_cfl, std::max(0.01, std::floor(95 * stable) / 100));
  return {usual, kind.method != CentralMethod::classic || spec.time.cfl
                     ? stable
                     : std::max(stable, thesis_limit)};
}

int central_arrays(const CentralKind& kind, const Case& spec) {
  const int dimensions = spec.mesh.dimensions;
  const int sets = 1 << dimensions;
  const bool classic = kind.method == CentralMethod::classic;
  int fields = 3 + (classic ? sets : dimensions);  // two states, the midpoints and the moments
  if (!spec.source.gravity.empty() || !spec.source.terms.empty() || spec.mesh.has_radius())
    ++fields;
  if (!spec.source.equilibrium.empty()) fields += 6;  // on both grids, as averages and as points
  if (kind.dual)
    fields += 3 + 2 * entry_named(integrators, spec.time.integrator.value()).work_buffers();
  const int system = classic ? std::array{3, 9, 27}[dimensions - 1] + 3 * dimensions + 5 * sets : 0;
  return fields * spec.equations.variables.count() + spare_components(spec) + system;
}

std::unique_ptr<Scheme> make_central(const CentralKind& kind, Problem& problem) {
  if (!kind.dual) return make_staggered_scheme(problem, kind.method);
  return make_dual_scheme(problem, kind.method,
                          entry_named(integrators, problem.spec().time.integrator.value()));
}

SchemeEntry central_entry(const CentralKind& kind) {
  const bool takes_geometry = kind.method != CentralMethod::classic && !kind.dual;
  return {kind.name,
          kind.summary,
          std::bind_front(configure_central, kind),
          std::bind_front(central_cfl, kind),
          std::bind_front(central_arrays, kind),
          std::bind_front(make_central, kind),
          std::bind_front(central_amplification, kind),
          takes_geometry,
          takes_geometry};
}

}  // namespace

SchemeFamily central_family() {
  return {
      {central_entry({"ccrweno",
                      "fifth-order central compact WENO, with explicit rows at troubled cells",
                      CentralMethod::ccrweno, 0.36}),
       central_entry({"ccrweno-classic", "CCRWENO as published; Cooley (2018)",
                      CentralMethod::classic, 0.28}),
       central_entry({"ccrweno-dual", "ccrweno on both grids at once, for small steps; Liu (2005)",
                      CentralMethod::ccrweno, 0.2, true}),
       central_entry({"cweno4", "fourth-order explicit central WENO; Levy, Puppo and Russo (1999)",
                      CentralMethod::cweno4, 0.4}),
       central_entry({"cweno5", "fifth-order explicit central WENO; Qiu and Shu (2002)",
                      CentralMethod::cweno5, 0.4})},
      {{"scheme.limiter", choices_of(subcell_limiters())}}};
}

}  // namespace machstem
