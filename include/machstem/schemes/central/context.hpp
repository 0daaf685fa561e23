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

struct CentralContext {
  Problem& problem;
  CentralMethod method;
  Tuning tuning{};
  BalanceLaw balance{problem};
  TroubleIndicator indicator{tuning};
  WenoEpsilon epsilon{problem.law(), problem.spec().scheme.epsilon};
  bool positivity = problem.spec().scheme.positivity.value_or(false);
};

}  // namespace machstem
