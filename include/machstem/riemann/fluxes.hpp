// Numerical fluxes and flux splittings by name, a row at a time.
#pragma once

#include <functional>
#include <span>
#include <string_view>

#include "machstem/equations/law.hpp"

namespace machstem {

struct FluxRow {
  Site site;
  int direction = 0;
  int n = 0;
  double grid_speed = 0;  ///< the largest wave speed along the direction, on the whole grid
};

/// From the primitive states on the two sides of each face.
using FaceFlux = std::function<void(const FluxRow&, ConstRows left, ConstRows right, Rows flux)>;
/// From the primitive state at each point.
using FluxSplitting = std::function<void(const FluxRow&, ConstRows w, Rows forward, Rows backward)>;

/// What a flux is built for. `gamma` is that of the Euler equations, if the law is theirs.
struct FluxContext {
  const Law& law;
  double gamma;
  int longest_row;
};

enum LawKind { gas_law, scalar_law, user_law };

/// A maker is null where the flux has no meaning.
struct FluxEntry {
  std::string_view name, summary;
  std::array<FaceFlux (*)(const FluxContext&), 3> face;        ///< by LawKind
  std::array<FluxSplitting (*)(const FluxContext&), 3> split;  ///< by LawKind
  std::string_view along_shocks{};  ///< if set, the flux for faces that lie across a strong shock
};

std::span<const FluxEntry> flux_registry();

}  // namespace machstem
