#include "machstem/schemes/registry.hpp"

#include <fmt/format.h>

#include "machstem/schemes/driver.hpp"
#include "machstem/schemes/entry.hpp"
#include "machstem/schemes/geometry_support.hpp"
#include "machstem/schemes/lines/integrators.hpp"
#include "machstem/schemes/steady/settings.hpp"
#include "machstem/stencils/weights.hpp"

namespace machstem {
namespace {

const SchemeFamily& all_schemes() {
  static const SchemeFamily all = [] {
    SchemeFamily merged;
    for (const SchemeFamily& family : {central_family(), upwind_family(), transport_family()}) {
      merged.schemes.insert(merged.schemes.end(), family.schemes.begin(), family.schemes.end());
      for (const auto& [key, choices] : family.choices) {
        merged.choices[key].insert(merged.choices[key].end(), choices.begin(), choices.end());
      }
    }
    return merged;
  }();
  return all;
}

const SchemeEntry& entry_for(const Case& spec) {
  return entry_named(all_schemes().schemes, spec.scheme.name);
}

void configure_step(Case& spec, const CflRange& range, const Complain& complain) {
  TimeSpec& time = spec.time;
  if (!time.cfl && !time.dt && !time.mesh_ratio) time.cfl = range.usual;
  if (time.cfl > range.stable) {
    complain("time.cfl", fmt::format("{} is unstable for {} in {}D, whose limit is {:.3g}; its "
                                     "default is {:.3g}",
                                     *time.cfl, spec.scheme.name, spec.mesh.dimensions,
                                     range.stable, range.usual));
  }
}

// Every integrator is stable while dt times the decay rate is at most 2, and so when advection and
// diffusion share their two limits. Diffusion that is split off is stable at any dt; its weight
// only bounds the number of its sub-steps.
void configure_diffusion(Case& spec, const CflRange& range, bool accepted) {
  constexpr double most_sub_steps = 16;
  spec.scheme.splits_diffusion = spec.equations.diffusion > 0 && !accepted;
  spec.scheme.diffusion_weight = accepted ? range.stable / 2 : range.usual / most_sub_steps;
}

/// Sharpening would disturb it.
bool has_layered_equilibrium(const Case& spec) {
  const Formulas& state = spec.source.equilibrium;
  const Components volumes = spec.equations.variables.fractions.value().volumes();
  return !state.empty() &&
         Evaluator(spec.scope, {state.begin() + volumes.first, state.begin() + volumes.end()})
             .varies();
}

void configure_scheme(Case& spec, const Complain& complain) {
  if (spec.steady.wanted) prefer_steady_scheme(spec);
  SchemeKeys keys(spec, complain);
  entry_for(spec).configure(keys);
  if (const auto& fractions = spec.equations.variables.fractions;
      fractions && !(spec.equations.law.is_viscous && fractions->diffuse))
    keys.accept(spec.scheme.sharpen,
                !has_layered_equilibrium(spec) && !sharpening_stirs_liquid(spec));
  keys.refuse_the_rest();
  require_geometry_support(spec, all_schemes().schemes, complain);

  const CflRange range = entry_for(spec).cfl(spec);
  configure_diffusion(spec, range, keys.diffuses());
  require_refinement_support(spec, all_schemes().schemes, complain);
  if (!spec.steady.wanted) return configure_step(spec, range, complain);
  configure_steady(spec, range.usual, complain);
  if (spec.steady.is_implicit() && !entry_for(spec).takes_unequal_cells &&
      spec.mesh.equal_cells() && spec.bodies.empty())
    complain("scheme.name", "the implicit method needs an upwind scheme, such as weno5 or muscl");
}

}  // namespace

bool sharpening_stirs_liquid(const Case& spec) {
  const bool has_liquid = std::ranges::any_of(spec.equations.materials, &Material::is_liquid);
  const bool is_upwind = spec.scheme.flux.has_value();
  return has_liquid &&
         (!spec.source.gravity.empty() || (spec.equations.law.is_viscous && is_upwind));
}

Catalog scheme_catalog() {
  Catalog catalog{all_schemes().choices, configure_scheme, {}};
  catalog.choices["scheme.name"] = choices_of(all_schemes().schemes);
  catalog.choices["scheme.weights"] = choices_of(weights_registry);
  catalog.choices["time.integrator"] = choices_of(integrators);
  catalog.choices["scheme.variables"] = {
      {"conserved", "each conserved variable, or each component of a split flux, by itself"},
      {"primitive", "density, velocity and pressure"},
      {"characteristic", "the strengths of the waves in each cell; the cleanest shocks"}};
  catalog.choices.merge(steady_choices());
  return catalog;
}

std::unique_ptr<Scheme> make_scheme(Problem& problem) {
  return entry_for(problem.spec()).make(problem);
}

double stable_cfl(const Case& spec) { return entry_for(spec).cfl(spec).stable; }

Amplification scheme_amplification(const Case& spec) {
  const SchemeEntry& entry = entry_for(spec);
  return entry.amplification ? entry.amplification(spec) : nullptr;
}

int arrays_per_cell(const Case& spec) {
  return entry_for(spec).arrays(spec) + driver_arrays(spec) + steady_arrays(spec);
}

}  // namespace machstem
