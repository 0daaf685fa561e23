#include "machstem/schemes/registry.hpp"

#include <fmt/format.h>

#include "machstem/schemes/entry.hpp"
#include "machstem/schemes/integrators.hpp"
#include "machstem/stencils/weights.hpp"

namespace machstem {
namespace {

const SchemeFamily& all_schemes() {
  static const SchemeFamily all = [] {
    SchemeFamily merged;
    for (const SchemeFamily& family : {central_family(), upwind_family()}) {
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

void settle_scheme(Case& spec, const Complain& complain) {
  SchemeKeys keys(spec, complain);
  entry_for(spec).settle(keys);
  keys.refuse_unclaimed();

  const CflRange range = entry_for(spec).cfl(spec);
  TimeSpec& time = spec.time;
  if (!time.cfl && !time.dt && !time.mesh_ratio) time.cfl = range.usual;
  if (time.cfl > range.stable) {
    complain("time.cfl", fmt::format("{} is unstable for {} in {}D, whose limit is {:.3g}; its "
                                     "default is {:.3g}",
                                     *time.cfl, spec.scheme.name, spec.mesh.dimensions,
                                     range.stable, range.usual));
  }
}

}  // namespace

Catalog scheme_catalog() {
  Catalog catalog{all_schemes().choices, settle_scheme, {}};
  catalog.choices["scheme.name"] = choices_of(all_schemes().schemes);
  catalog.choices["scheme.weights"] = choices_of(weights_registry);
  catalog.choices["time.integrator"] = choices_of(integrators);
  catalog.choices["scheme.variables"] = {
      {"conserved", "each conserved variable, or each component of a split flux, by itself"},
      {"primitive", "density, velocity and pressure"},
      {"characteristic", "the strengths of the waves in each cell; the cleanest shocks"}};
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

int arrays_per_cell(const Case& spec) { return entry_for(spec).arrays(spec); }

}  // namespace machstem
