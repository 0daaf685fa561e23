// Errors and observed orders on a series of grids.
#pragma once

#include "machstem/output/console/report.hpp"
#include "machstem/run/studies/trial.hpp"

namespace machstem {

/// Collective. A case with no exact solution is measured against the next finer grid.
Table study_convergence(const Subject& subject, const std::vector<Case>& grids);

}  // namespace machstem
