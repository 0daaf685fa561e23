// Numerical fluxes and flux splittings by name, a row at a time.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "machstem/equations/law.hpp"
#include "machstem/equations/registry.hpp"

namespace machstem {

/// The `n` faces or points at which a flux is wanted.
struct FluxRow {
  Site site;
  int direction = 0;
  int n = 0;
  double grid_speed = 0;  ///< the largest wave speed along the direction, on the whole grid
};

/// From the primitive states on the two sides of each face.
using FaceFlux = std::function<void(const FluxRow&, ConstRows left, ConstRows right, Rows flux)>;
/// F = F+ + F-, from the primitive state at each point.
using FluxSplitting = std::function<void(const FluxRow&, ConstRows w, Rows forward, Rows backward)>;

/// What a flux is built for.
struct FluxContext {
  const Law& law;
  int longest_row;
};

/// How to build a flux for each family of laws; null where it has no meaning.
template <class Flux>
struct FluxMakers {
  using Maker = Flux (*)(const FluxContext&);

  Maker gas = nullptr;  ///< for any equation of state and composition
  Maker scalar = nullptr;
  Maker generic = nullptr;
  Maker ideal_gas = nullptr;  ///< in place of `gas`, if it is written for one ideal gas

  [[nodiscard]] Maker of(const LawEntry& law) const {
    if (law.family == LawFamily::ideal_gas && gas == nullptr) return ideal_gas;
    if (law.is_gas()) return gas;
    return law.is_scalar() ? scalar : generic;
  }
};

struct FluxEntry {
  std::string_view name, summary;
  FluxMakers<FaceFlux> face;
  FluxMakers<FluxSplitting> split{};
  std::string_view along_shocks{};  ///< if set, the flux for faces that lie across a strong shock
};

std::span<const FluxEntry> flux_registry();

/// The names of the fluxes that serve a law, with its default first.
std::vector<std::string> fluxes_for(const LawEntry& law, int dimensions, Unknowns unknowns);

}  // namespace machstem
