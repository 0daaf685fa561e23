// The registry of the central schemes.
#include "machstem/schemes/central/staggered.hpp"
#include "machstem/schemes/entry.hpp"

namespace machstem {
namespace {

using PerDimension = std::array<double, max_dimensions>;

std::function<CflRange(const Case&)> cfl_by_dimension(PerDimension usual, PerDimension stable) {
  return [=](const Case& spec) {
    return CflRange{usual[spec.mesh.dimensions - 1], stable[spec.mesh.dimensions - 1]};
  };
}

void settle_weights(SchemeKeys& keys) {
  keys.claim(keys.scheme().weights, "js");
  keys.claim(keys.scheme().epsilon);
  keys.claim_positivity();
}

std::function<void(SchemeKeys&)> settle_line_scheme(const std::vector<std::string>& variables) {
  return [=](SchemeKeys& keys) {
    settle_weights(keys);
    keys.claim(keys.scheme().symmetric, false);
    if (keys.euler()) keys.claim_among(keys.scheme().variables, variables);
  };
}

/// Two states, two stages, the midpoints, the moments and the marks.
int staggered_arrays(const Case& spec) {
  const int parts = 1 << spec.mesh.dimensions;
  const bool has_source = spec.source.gravity || !spec.source.terms.empty();
  const int fields =
      4 + parts + (has_source ? 1 : 0) + (spec.scheme.symmetric.value_or(false) ? parts : 0);
  return fields * spec.equations.variables.count() + spec.mesh.dimensions;
}

std::function<std::unique_ptr<Scheme>(Problem&)> staggered_by_lines(LineRows rows) {
  return [rows](Problem& problem) {
    return make_staggered_scheme(problem,
                                 [rows](const Problem& given, const Sensitivity& sensitivity) {
                                   return make_line_reconstruction(given, sensitivity, rows);
                                 });
  };
}

}  // namespace

SchemeFamily central_family() {
  return {{{"ccrweno",
            "fifth-order central compact WENO, with explicit rows at troubled cells",
            settle_line_scheme({"characteristic", "conserved"}),
            cfl_by_dimension({0.33, 0.33, 0.32}, {0.37, 0.35, 0.34}),
            staggered_arrays,
            staggered_by_lines(LineRows::compact_unless_troubled),
            {}},
           {"cweno4",
            "fourth-order explicit central WENO; Levy, Puppo and Russo (1999)",
            settle_line_scheme({"conserved", "characteristic"}),
            cfl_by_dimension({0.4, 0.4, 0.4}, {0.48, 0.47, 0.46}),
            staggered_arrays,
            staggered_by_lines(LineRows::explicit_fourth_order),
            {}},
           {"cweno5",
            "fifth-order explicit central WENO; Qiu and Shu (2002)",
            settle_line_scheme({"conserved", "characteristic"}),
            cfl_by_dimension({0.4, 0.4, 0.4}, {0.45, 0.45, 0.45}),
            staggered_arrays,
            staggered_by_lines(LineRows::explicit_fifth_order),
            {}}},
          {}};
}

}  // namespace machstem
