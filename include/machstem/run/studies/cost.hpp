// What a run will take, foreseen from a few seconds of trials on coarser grids.
#pragma once

#include "machstem/run/studies/trial.hpp"

namespace machstem {

struct Cost {
  double steps = 0;
  double seconds = 0;  ///< of one core of this machine
  /// False for a steady run that no trial has taken to its end. Then the steps are 1000.
  bool knows_steps = true;
  double cells = 0;        ///< on all levels, at the end
  double swept_cells = 0;  ///< that there have ever been
  double facets = 0;       ///< of walls
};

/// Does not communicate. Nothing if the case starts on no grid that is small enough to try.
std::optional<Cost> estimate_cost(const Subject& subject, std::span<const UserLaw> laws);

}  // namespace machstem
