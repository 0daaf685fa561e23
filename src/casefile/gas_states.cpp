#include "machstem/casefile/gas_states.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace machstem {
namespace {

/// The centres of all cells, or of an even choice among them.
void for_each_sample(const Mesh& mesh, auto visit) {
  constexpr double most = 1 << 17;
  Box lattice;
  for (int d = 0; d < mesh.dimensions; ++d) lattice.end[d] = mesh.cells[d];
  while (static_cast<double>(lattice.count()) > most) {
    int& longest = *std::ranges::max_element(lattice.end);
    longest = (longest + 1) / 2;
  }
  for_each_cell(lattice, [&](const Index& point) {
    Vector place{};
    for (int d = 0; d < mesh.dimensions; ++d)
      place[d] =
          mesh.centre(d, static_cast<int>((point[d] + 0.5) * mesh.cells[d] / lattice.end[d]));
    visit(place);
  });
}

}  // namespace

Gas::StandIn stand_in_of(const Formulas& state) {
  using enum Gas::StandIn;
  for (const Formula& formula : state) {
    if (formula.stand_in == energy_name) return energy;
    if (formula.stand_in == temperature_name)
      return &formula == state.data() ? temperature_for_density : temperature_for_pressure;
  }
  return none;
}

std::optional<StateFault> fault_of_gas(const Gas& gas, const Variables& variables,
                                       const double* w) {
  if (const auto& fractions = variables.fractions;
      fractions && !variables.allows(fractions->first, w[fractions->first])) {
    int blamed = fractions->volumes().end() - 1;
    while (w[blamed] == 0) --blamed;
    return StateFault{blamed,
                      fmt::format("the volume fractions add up to {:.12g}, but must not pass 1",
                                  1 - w[fractions->first])};
  }
  const int rho = *variables.density;
  const int p = *variables.pressure;
  const double compressibility = gas.value(Gas::Property::compressibility, w);
  if (variables.allows(rho, w[rho]) && variables.allows(p, w[p]) &&
      (gas.is_ideal() || (compressibility > 0 && std::isfinite(compressibility))))
    return std::nullopt;
  return StateFault{p, fmt::format("rho is {:g} and p is {:g}, where the equation of state has no "
                                   "speed of sound",
                                   w[rho], w[p])};
}

// At each of those places rho is the sum of alpha times the usual densities. If every material
// fills over half of its own place, the iteration of Gauss and Seidel solves that.
void find_usual_densities(Case& spec, const std::vector<Formulas>& states) {
  const Variables& variables = spec.equations.variables;
  Materials& materials = spec.equations.materials;
  if (!variables.fractions || are_ideal(materials)) return;
  const auto gas = make_gas(spec.mesh.dimensions, materials);
  const auto [first, count] = variables.fractions->volumes();
  const int rho = *variables.density;
  std::vector<std::vector<double>> purest(count, std::vector<double>(variables.count()));
  for (const Formulas& state : states) {
    const Evaluator evaluator(spec.scope, state);
    std::vector<double> w(state.size());
    std::vector<double> found;
    for_each_sample(
        evaluator.varies() ? spec.mesh : Mesh(), [&, first = first](const Vector& place) {
          evaluator.evaluate(place, 0, {}, w);
          w[first] = 1 - std::accumulate(&w[first + 1], &w[first] + materials.size(), 0.0);
          for (std::size_t j = 0; j < materials.size(); ++j) {
            if (w[first + j] == 0 || !(w[first + j] >= purest[j][first + j])) continue;
            found = w;
            gas->complete(stand_in_of(state), found.data());
            // Among equals the least dense counts, so that the order of the places does not.
            if (w[first + j] > purest[j][first + j] || found[rho] < purest[j][rho])
              purest[j] = found;
          }
        });
  }
  for (int j = 0; j < count; ++j) {
    const std::vector<double>& w = purest[j];
    const double rho_e = gas->value(Gas::Property::enthalpy, w.data()) - w[*variables.pressure];
    materials[j].starts_cold = w[first + j] > 0 && rho_e <= 0;
  }
  std::vector<double> densities(count);
  for (int sweep = 0; sweep < 100 * count; ++sweep) {
    const int j = sweep % count;
    const double* alpha = &purest[j][first];
    if (alpha[j] == 0) continue;
    if (!(alpha[j] > 0.5)) return;
    densities[j] +=
        (purest[j][rho] - std::inner_product(alpha, alpha + count, densities.begin(), 0.0)) /
        alpha[j];
  }
  if (!std::ranges::all_of(densities, [](double own) { return own >= 0 && std::isfinite(own); }))
    return;
  for (int j = 0; j < count; ++j) materials[j].usual_density = densities[j];
}

}  // namespace machstem
