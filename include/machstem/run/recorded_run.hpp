// A time-dependent run with all of its output: what `machstem run` does.
#pragma once

#include "machstem/run/initialise.hpp"
#include "machstem/run/set_up_watch.hpp"
#include "machstem/run/simulation.hpp"

namespace machstem {

/// Collective. Starts or restarts the simulation and advances it until it is done or told to stop.
/// It ends the watch before it touches a result.
Outcome run_and_record(Simulation& simulation, const RunOptions& options, SetUpWatch& watch);

}  // namespace machstem
