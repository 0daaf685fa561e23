// How a run ends: the last files in its folder, and the report.
#pragma once

#include "machstem/files/folder.hpp"
#include "machstem/output/series.hpp"
#include "machstem/output/summary.hpp"
#include "machstem/output/wall_mesh.hpp"
#include "machstem/run/simulation.hpp"

namespace machstem {

/// Without error norms.
Summary summary_of(const Simulation& simulation, const SnapshotSeries& series, Outcome outcome);

/// Collective. Adds the error norms, writes solution.csv and summary.json, and reports.
void finalise_run(Simulation& simulation, const RunFolder& folder, Summary summary,
                  const WallColumns& maps);

/// Collective. Writes summary.json if that can still be done.
void finalise_failed_run(const Simulation& simulation, const RunFolder& folder,
                         const Summary& summary);

}  // namespace machstem
