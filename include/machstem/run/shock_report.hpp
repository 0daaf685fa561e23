// The shock of a steady solution, and a sharpened copy of it, written beside the raw one.
#pragma once

#include "machstem/files/folder.hpp"
#include "machstem/output/summary.hpp"
#include "machstem/run/simulation.hpp"

namespace machstem {

/// Collective. For cases with `steady.shock_degree`. `exact` is null if there is no exact solution.
ShockSummary report_shock(Simulation& simulation, const RunFolder& folder, const Field* exact);

}  // namespace machstem
