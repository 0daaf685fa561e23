#include "machstem/riemann/fluxes.hpp"

#include <algorithm>

#include "machstem/core/passes.hpp"
#include "machstem/equations/gas_dispatch.hpp"
#include "machstem/riemann/gas_splittings.hpp"
#include "machstem/riemann/law_fluxes.hpp"

namespace machstem {
namespace {

constexpr double smooth_rounding = 0.25;

template <class Flux, int D, class Composition>
[[gnu::flatten]] void flux_row(const Euler<D, Composition> gas, const FluxRow row, ConstRows left,
                               ConstRows right, Rows flux) {
  using Equations = Euler<D, Composition>;
  const auto l = rotated<Equations>(left, row.direction);
  const auto r = rotated<Equations>(right, row.direction);
  const auto out = rotated<Equations>(flux, row.direction);
  const auto face = [&](int i) {
    return GasFace<D, Composition>{gas, gas.clipped(l.get(i)), gas.clipped(r.get(i)),
                                   row.grid_speed};
  };
  if constexpr (std::is_same_v<Flux, HllcFlux>) {
    in_passes(
        row.n, [&](int i) { return face(i).signal_speeds(); },
        [&](int i, const auto& speeds) { return HllcFlux::star(face(i), speeds); },
        [&](int i, const auto& star) { out.put(i, HllcFlux::flux(face(i), star)); });
  } else {
    for (int i = 0; i < row.n; i += pack_width) out.put(i, Flux{}(face(i)));
  }
}

template <class Splitting, int D, class Composition>
[[gnu::flatten]] void split_row(const Euler<D, Composition> gas, const FluxRow row, ConstRows w,
                                Rows forward, Rows backward) {
  const auto states = rotated<Euler<D>>(w, row.direction);
  const auto ahead = rotated<Euler<D>>(forward, row.direction);
  const auto back = rotated<Euler<D>>(backward, row.direction);
  for (int i = 0; i < row.n; i += pack_width) {
    const GasPoint<D, Composition> point{gas, states.get(i), row.grid_speed, smooth_rounding};
    ahead.put(i, Splitting{}(point));
    back.put(i, backward_part<Splitting>(point));
  }
}

template <class Flux>
constexpr auto bind_flux = []<int D, class Composition>(const Euler<D, Composition>& gas) {
  return FaceFlux(std::bind_front(flux_row<Flux, D, Composition>, gas));
};
template <class Splitting>
constexpr auto bind_splitting = []<int D, class Composition>(const Euler<D, Composition>& gas) {
  return FluxSplitting(std::bind_front(split_row<Splitting, D, Composition>, gas));
};

template <class Flux>
FaceFlux gas_flux(const FluxContext& context) {
  return with_euler(*context.law.gas(), bind_flux<Flux>);
}
template <class Splitting>
FluxSplitting gas_splitting(const FluxContext& context) {
  return with_pure_euler<FluxSplitting>(context.law.gas(), bind_splitting<Splitting>);
}

/// For what is written for one ideal gas.
template <const auto& bind>
auto ideal(const FluxContext& context) {
  const auto gas = equation_of_state<IdealGas>(context.law.gas()->materials().front());
  return with_constant<1, max_dimensions>(
      context.law.dimensions(), [&](auto d) { return bind(Euler<decltype(d)::value>{{{gas}}}); });
}

// Name, summary, then the `FluxMakers`: first of the flux between two states, then of the
// splitting.
constexpr auto flux_entries = std::to_array<FluxEntry>({
    {"hll", "two waves; Harten, Lax and van Leer (1983)", {gas_flux<HllFlux>, scalar_hll}},
    {"hllc",
     "HLL with the contact restored; Toro, Spruce and Speares (1994)",
     {gas_flux<HllcFlux>}},
    {"hllc-hll",
     "HLLC, but HLL inside strong shocks, which HLLC can break up; Quirk (1994)",
     {gas_flux<HllcFlux>},
     {},
     "hll"},
    {"rusanov",
     "damped by the local wave speed; Rusanov (1961)",
     {gas_flux<RusanovFlux>, scalar_rusanov, law_rusanov},
     {gas_splitting<RusanovSplitting>}},
    {"roe",
     "Roe (1981), with the entropy fix of Harten and Hyman",
     {.scalar = scalar_roe, .ideal_gas = ideal<bind_flux<RoeFlux>>}},
    {"van-leer",
     "flux-vector splitting of van Leer (1982)",
     {.ideal_gas = ideal<bind_flux<SplitFlux<VanLeerSplitting>>>},
     {.ideal_gas = ideal<bind_splitting<VanLeerSplitting>>}},
    {"steger-warming",
     "flux-vector splitting of Steger and Warming (1981)",
     {.ideal_gas = ideal<bind_flux<SplitFlux<StegerWarmingSplitting>>>},
     {.ideal_gas = ideal<bind_splitting<StegerWarmingSplitting>>}},
    {"lax-friedrichs",
     "damped by the largest wave speed on the grid",
     {gas_flux<LaxFriedrichsFlux>, law_lax_friedrichs, law_lax_friedrichs},
     {gas_splitting<LaxFriedrichsSplitting>, law_lax_friedrichs_splitting,
      law_lax_friedrichs_splitting}},
    {"exact",
     "the exact Riemann solution; Godunov (1959)",
     {.scalar = scalar_godunov, .ideal_gas = ideal<bind_flux<ExactFlux>>}},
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
  if (law.is_gas()) {
    prefer(dimensions == 1 ? "hllc" : "hllc-hll");
  } else if (unknowns == Unknowns::points) {
    prefer("lax-friedrichs");
  }
  return names;
}

}  // namespace machstem
