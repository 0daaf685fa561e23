#include "machstem/run/studies/analysis.hpp"

#include <fmt/format.h>

#include <numbers>

#include "machstem/riemann/jump_measures.hpp"
#include "machstem/schemes/central/analysis.hpp"
#include "machstem/schemes/central/staggered.hpp"
#include "machstem/schemes/registry.hpp"

namespace machstem {
namespace {

Table dispersion_curve(const Amplification& amplification, double cfl) {
  constexpr int waves = 200;
  Table table({{"wavenumber"}, {"amplification"}, {"amplification_per_cell"}, {"phase_speed"}});
  double lag = 0;  // followed from wave to wave, so that it does not wrap
  for (int k = 1; k <= waves; ++k) {
    const double theta = std::numbers::pi * k / waves;
    const Complex factor = amplification({theta}, 1, cfl);
    lag += std::arg(factor * std::polar(1.0, cfl * theta - lag));
    table.add(
        {theta, std::abs(factor), std::pow(std::abs(factor), 1 / cfl), 1 - lag / (cfl * theta)});
  }
  return table;
}

Table conditioning_curve() {
  Table table({{"d1"},
               {"condition_number"},
               {"largest_midpoint_gain"},
               {"subcell_truncation"},
               {"midpoint_truncation"}});
  for (int k = 1; k <= 100; ++k) {
    const CentralStencils stencils = CentralStencils::compact(k / 50.0);
    table.add({stencils.outer, condition_number(stencils), largest_midpoint_gain(stencils),
               subcell_truncation(stencils, 5), midpoint_truncation(stencils, 6)});
  }
  return table;
}

/// The d1 whose row is (a, 1 - 2a, a): a = (15 + 9 d1) / (80 + 80 d1).
double excess_for(double a) { return (15 - 80 * a) / (80 * a - 9); }

/// `midpoint_correction`, as weights on the three explicit stencils.
constexpr CentralStencils explicit_midpoint{1, 1, {-9.0 / 80, 49.0 / 40, -9.0 / 80}};

/// Only the classic scheme has a d1. The others choose a row of the same family by the CFL number,
/// and take an explicit midpoint.
void add_compact_stencils(const Case& spec, double cfl, Analysis& analysis) {
  const bool dual = spec.time.integrator.has_value();
  const double d1 = spec.scheme.d1.value_or(
      excess_for(off_diagonal_for(dual ? std::max(cfl, dual_relaxation_cfl) : cfl)));
  const CentralStencils stencils = CentralStencils::compact(d1);
  const CentralStencils midpoint = spec.scheme.d1 ? stencils : explicit_midpoint;
  Table& figures = analysis.figures;
  figures.add({"d1", d1, "diagonal excess of the one-sided stencils"});
  figures.add({"off_diagonal", stencils.row(stencils.ideal)[0],
               "a, of the row (a, 1 - 2a, a) for the moment"});
  figures.add({"subcell_truncation", subcell_truncation(stencils, 5),
               "coefficient of dx^5 u^(5) / 5! (Eq. 2.27)"});
  figures.add({"midpoint_truncation", midpoint_truncation(midpoint, 6),
               "coefficient of dx^6 u^(6) / 6! (Eq. 2.26)"});
  figures.add({"condition_number", condition_number(stencils),
               "periodic, in 1D; its power D in D dimensions"});
  figures.add({"critical_d1", critical_excess(),
               "below it a compact midpoint reconstruction amplifies long waves"});
  analysis.curves.emplace_back("conditioning.csv", conditioning_curve());
}

}  // namespace

Analysis analyze_scheme(const Case& spec) {
  const Amplification amplification = scheme_amplification(spec);
  if (!amplification) {
    throw Error(ExitStatus::bad_input,
                spec.scheme.name + " has no single amplification factor to analyze");
  }
  const double cfl = spec.time.cfl.value_or(spec.time.mesh_ratio.value_or(0));
  Analysis analysis;
  analysis.figures.add({"cfl", cfl, "of the curves and the modified equation"});
  for (int d = 1; d <= max_dimensions; ++d) {
    analysis.figures.add({fmt::format("stable_cfl_{}d", d),
                          std::round(1000 * stability_limit(amplification, d)) / 1000,
                          "largest linearly stable speed * dt / dx, along the diagonal"});
  }
  const auto terms = modified_equation(amplification, cfl);
  for (int k = 2, shown = 0; k < std::ssize(terms) && shown < 2; ++k) {
    if (terms[k] == 0) continue;
    analysis.figures.add({fmt::format("modified_term_{}", k), terms[k],
                          fmt::format("{}: u_t + a u_x = ... + this * a dx^{} u^({})",
                                      k % 2 == 0 ? "dissipation" : "dispersion", k - 1, k)});
    ++shown;
  }
  analysis.curves.emplace_back("dispersion.csv", dispersion_curve(amplification, cfl));
  if (spec.scheme.name.starts_with("ccrweno")) {
    add_compact_stencils(spec, cfl, analysis);
  }
  return analysis;
}

Analysis analyze_jump(const std::vector<double>& left, const std::vector<double>& right,
                      const Material& ideal_gas) {
  const JumpBeforeAndAfter measures = measure_jump(left, right, ideal_gas);
  Analysis analysis;
  for (const auto& [suffix, values] :
       {std::pair{"before", measures.conserved}, {"after", measures.characteristic}}) {
    const std::string when = fmt::format("{} the characteristic transform", suffix);
    analysis.figures.add(
        {fmt::format("left_dominance_{}", suffix), values.left_dominance, "Eq. 4.3, " + when});
    analysis.figures.add(
        {fmt::format("right_dominance_{}", suffix), values.right_dominance, "Eq. 4.3, " + when});
    analysis.figures.add({fmt::format("eigenvector_distance_{}", suffix),
                          values.eigenvector_distance, "Eq. 4.9, " + when});
  }
  return analysis;
}

}  // namespace machstem
