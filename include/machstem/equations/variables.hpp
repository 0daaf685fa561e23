// The names and kinds of a conservation law's unknowns.
#pragma once

#include <string>
#include <vector>

#include "machstem/core/mesh.hpp"

namespace machstem {

struct Variables {
  std::vector<std::string> conserved;  ///< as [source] and history.csv name them
  std::vector<std::string> primitive;  ///< as [initial] and the snapshots name them
  std::vector<int> positive;           ///< primitive variables that must stay above zero
  Index normal{-1, -1, -1};            ///< the component that a wall across each direction reverses

  [[nodiscard]] int count() const { return static_cast<int>(conserved.size()); }
};

/// (rho, momentum_x, ..., energy) and (rho, u, ..., p).
Variables euler_variables(int dimensions);
Variables scalar_variables();

}  // namespace machstem
