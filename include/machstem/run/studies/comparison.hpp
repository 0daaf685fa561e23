// Schemes side by side on one case.
#pragma once

#include <optional>

#include "machstem/output/console/report.hpp"
#include "machstem/run/studies/trial.hpp"

namespace machstem {

struct Contender {
  std::string label;
  std::vector<Case> grids;
};

struct Comparison {
  Table costs;     ///< the first variable's error against processor time
  Table profiles;  ///< that variable on the finest grid, along x through the middle of the domain
  int failures = 0;
};

/// Collective. `reference` stands in for an exact solution. A run that fails is reported and left
/// out.
Comparison compare_schemes(const Subject& subject, const std::vector<Contender>& contenders,
                           const std::optional<Case>& reference);

}  // namespace machstem
