#include "machstem/riemann/fluxes.hpp"

#include <algorithm>

#include "machstem/core/dispatch.hpp"
#include "machstem/equations/two_gases.hpp"
#include "machstem/riemann/gas_splittings.hpp"
#include "machstem/riemann/law_fluxes.hpp"

namespace machstem {
namespace {

constexpr double smooth_rounding = 0.25;

template <class Flux, class Gas>
[[gnu::flatten]] void flux_row(const Gas gas, const FluxRow row, ConstRows left, ConstRows right,
                               Rows flux) {
  const auto l = rotated<Gas>(left, row.direction);
  const auto r = rotated<Gas>(right, row.direction);
  const auto out = rotated<Gas>(flux, row.direction);
  const auto state = [](const auto& w) {
    if constexpr (is_two_gases<Gas>) return Gas::clipped(w);
    return w;
  };
  for (int i = 0; i < row.n; i += pack_width) {
    using Face = GasFace<Gas::dimensions, Gas>;
    out.put(i, Flux{}(Face{gas, state(l.get(i)), state(r.get(i)), row.grid_speed}));
  }
}

template <class Splitting, int D>
[[gnu::flatten]] void split_row(const Euler<D> gas, const FluxRow row, ConstRows w, Rows forward,
                                Rows backward) {
  const auto states = rotated<Euler<D>>(w, row.direction);
  const auto ahead = rotated<Euler<D>>(forward, row.direction);
  const auto back = rotated<Euler<D>>(backward, row.direction);
  for (int i = 0; i < row.n; i += pack_width) {
    const GasPoint<D> point{gas, states.get(i), row.grid_speed, smooth_rounding};
    ahead.put(i, Splitting{}(point));
    back.put(i, backward_part<Splitting, D>(point));
  }
}

double gamma_of(const FluxContext& context) { return context.law.mixture().gases[0].gamma; }

template <class Flux>
FaceFlux gas_flux(const FluxContext& context) {
  return with_constant<1, max_dimensions>(context.law.dimensions(), [&](auto d) -> FaceFlux {
    return std::bind_front(flux_row<Flux, Euler<d()>>, Euler<d()>(gamma_of(context)));
  });
}

template <class Flux>
FaceFlux two_gas_flux(const FluxContext& context) {
  return with_constant<1, max_dimensions>(context.law.dimensions(), [&](auto d) -> FaceFlux {
    return std::bind_front(flux_row<Flux, TwoGases<d()>>, TwoGases<d()>(context.law.mixture()));
  });
}

template <class Splitting>
FluxSplitting gas_splitting(const FluxContext& context) {
  return with_constant<1, max_dimensions>(context.law.dimensions(), [&](auto d) -> FluxSplitting {
    return std::bind_front(split_row<Splitting, d()>, Euler<d()>(gamma_of(context)));
  });
}

// Name, summary, then the makers for an ideal gas, a scalar law, any other law and two gases: first
// of the flux between two states, then of the splitting.
constexpr auto flux_entries = std::to_array<FluxEntry>({
    {"hll",
     "two waves; Harten, Lax and van Leer (1983)",
     {gas_flux<HllFlux>, scalar_hll, nullptr, two_gas_flux<HllFlux>},
     {}},
    {"hllc",
     "HLL with the contact restored; Toro, Spruce and Speares (1994)",
     {gas_flux<HllcFlux>, nullptr, nullptr, two_gas_flux<HllcFlux>},
     {}},
    {"hllc-hll",
     "HLLC, but HLL inside strong shocks, which HLLC can break up; Quirk (1994)",
     {gas_flux<HllcFlux>, nullptr, nullptr, two_gas_flux<HllcFlux>},
     {},
     "hll"},
    {"rusanov",
     "damped by the local wave speed; Rusanov (1961)",
     {gas_flux<RusanovFlux>, scalar_rusanov, law_rusanov, two_gas_flux<RusanovFlux>},
     {gas_splitting<RusanovSplitting>}},
    {"roe",
     "Roe (1981), with the entropy fix of Harten and Hyman",
     {gas_flux<RoeFlux>, scalar_roe},
     {}},
    {"van-leer",
     "flux-vector splitting of van Leer (1982)",
     {gas_flux<SplitFlux<VanLeerSplitting>>},
     {gas_splitting<VanLeerSplitting>}},
    {"steger-warming",
     "flux-vector splitting of Steger and Warming (1981)",
     {gas_flux<SplitFlux<StegerWarmingSplitting>>},
     {gas_splitting<StegerWarmingSplitting>}},
    {"lax-friedrichs",
     "damped by the largest wave speed on the grid",
     {gas_flux<LaxFriedrichsFlux>, law_lax_friedrichs, law_lax_friedrichs,
      two_gas_flux<LaxFriedrichsFlux>},
     {gas_splitting<LaxFriedrichsSplitting>, law_lax_friedrichs_splitting,
      law_lax_friedrichs_splitting}},
    {"exact",
     "the exact Riemann solution; Godunov (1959)",
     {gas_flux<ExactFlux>, scalar_godunov},
     {}},
});

}  // namespace

std::span<const FluxEntry> flux_registry() { return flux_entries; }

// HLLC lets a strong shock that is aligned with the grid break up, so it is the default only in 1D.
// Other laws take the first flux that serves them, or for point values their only splitting.
std::vector<std::string> fluxes_for(const LawEntry& law, int dimensions, Unknowns unknowns) {
  std::vector<std::string> names;
  for (const FluxEntry& entry : flux_entries) {
    if (entry.face.of(law) != nullptr) names.emplace_back(entry.name);
  }
  const auto prefer = [&](std::string_view preferred) {
    std::stable_partition(names.begin(), names.end(),
                          [&](const std::string& name) { return name == preferred; });
  };
  if (law.has_gamma()) {
    prefer(dimensions == 1 ? "hllc" : "hllc-hll");
  } else if (unknowns == Unknowns::points) {
    prefer("lax-friedrichs");
  }
  return names;
}

}  // namespace machstem
