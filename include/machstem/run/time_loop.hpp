// Advances a simulation to its end time.
#pragma once

#include <vector>

#include "machstem/output/observer.hpp"
#include "machstem/run/simulation.hpp"

namespace machstem {

/// Collective. Shows the observers, in order, the present state and each later one on the main
/// grid. Returns `completed` at `time.end` or `time.max_steps`, and `interrupted` when a
/// diagnostics carries a request to stop. Throws an Error if a step or an observer fails. A steady
/// case goes to `run_steady_loop`.
Outcome run_time_loop(Simulation& simulation, const std::vector<Observer*>& observers = {});

/// Whether time.end or time.max_steps leaves no step to take.
bool has_reached_end(const Simulation& simulation);

/// Whether the finer levels have grown so far that the run must stop.
bool is_short_of_memory(const Simulation& simulation);

}  // namespace machstem
