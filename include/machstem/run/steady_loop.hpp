// Iterates a simulation to its steady state.
#pragma once

#include <vector>

#include "machstem/core/error.hpp"
#include "machstem/run/simulation.hpp"

namespace machstem {

/// The simulation still holds its last finite iterate.
class NotConverged : public Error {
 public:
  explicit NotConverged(const std::string& reason) : Error(ExitStatus::numerics, reason) {}
};

/// Collective. Shows the observers each iterate, whose time is the count of iterations. Returns
/// `completed` or `interrupted`, or throws NotConverged.
Outcome run_steady_loop(Simulation& simulation, const std::vector<Observer*>& observers);

}  // namespace machstem
