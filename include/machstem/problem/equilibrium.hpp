// A hydrostatic state. Schemes evolve the deviation from it, and so keep it to round-off
// (Berberich, Chandrashekar and Klingenberg 2021).
#pragma once

#include <array>

#include "machstem/problem/flow.hpp"

namespace machstem {

class Equilibrium {
 public:
  Equilibrium(const Case& spec, const Grid& grid, const Law& law);

  [[nodiscard]] const Flow& flow() const { return flow_; }
  /// The conserved variables, on the block and its ghosts.
  [[nodiscard]] const Field& field(Staggering staggering, Unknowns unknowns) const;
  /// Takes its flux, which is the pressure, from a row of fluxes along `direction`.
  void subtract_flux(const Site& site, Unknowns unknowns, int direction, Rows f, int n) const;

  /// Throws an Error unless it is positive, smooth and in balance on this block.
  void require_hydrostatic() const;

 private:
  struct Sampled {
    Field u, pressure;
  };
  [[nodiscard]] const Sampled& sampled(Staggering staggering, Unknowns unknowns) const;
  void require_balance(const Evaluator& gravity, const Index& cell, int d) const;

  const Case& spec_;
  const Grid& grid_;
  const Law& law_;
  Flow flow_;
  mutable std::array<std::array<Sampled, 2>, 2> sampled_;
};

}  // namespace machstem
