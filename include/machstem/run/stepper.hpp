// One time step: its size, and what happens when it fails.
#pragma once

#include "machstem/run/forcing.hpp"
#include "machstem/run/simulation.hpp"

namespace machstem {

/// Throws an Error if the case's fixed `dt` or `mesh_ratio` is unstable for the present state.
void require_stable_step(const Simulation& simulation);

/// Collective. Takes one of the equal steps that lead to the time `target`, and returns its size.
/// Throws an Error with ExitStatus::numerics if no step succeeds.
double step_towards(Simulation& simulation, double target, const Forcing* forcing = nullptr);

}  // namespace machstem
