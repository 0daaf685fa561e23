// What the phases of a central scheme share.
#pragma once

#include "machstem/schemes/central/balance_law.hpp"
#include "machstem/schemes/central/indicator.hpp"
#include "machstem/schemes/weno_epsilon.hpp"

namespace machstem {

enum class CentralMethod {
  ccrweno,  ///< compact rows with ideal weights, and those of CWENO4 in troubled cells
  classic,  ///< the thesis's tensor-product stencils
  cweno4,
  cweno5,
};

inline constexpr int wish_components = 1 + ghost_layers;

inline int spare_components(const Case& spec) {
  const Variables& variables = spec.equations.variables;
  return std::max(
      {spec.mesh.dimensions * (1 + variables.tracers), 2 * variables.count(), wish_components});
}

struct CentralContext {
  Problem& problem;
  CentralMethod method;
  Tuning tuning{};
  BalanceLaw balance{problem};
  TroubleIndicator indicator{tuning};
  WenoEpsilon epsilon{problem.law(), problem.spec().scheme.epsilon};
  bool positivity = problem.spec().scheme.positivity.value_or(false);

  /// The phases of a step take turns in this memory. It holds the off-diagonals of the line solves,
  /// then two stages, then what the limiter needs, and last the wishes at fronts.
  Field spare = Field::scratch(problem.grid(), spare_components(problem.spec()));
};

}  // namespace machstem
