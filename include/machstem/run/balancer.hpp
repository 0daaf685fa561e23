// Decides when and where the cuts between the ranks' blocks move.
#pragma once

#include <mpi.h>
#include <optional>

#include "machstem/casefile/case.hpp"
#include "machstem/grid/partition.hpp"

namespace machstem {

class Simulation;

/// Its plans follow from the solution and the step's number alone. So a run takes the same blocks
/// each time, and after a restart too.
class Balancer {
 public:
  /// Collective.
  Balancer(MPI_Comm comm, const Case& spec);

  /// Collective, after each step that ends on the primal grid. Other blocks for the next step, if
  /// they would soon repay the move.
  [[nodiscard]] std::optional<Ownership> plan(const Simulation& simulation);
  /// Whether a run of this case could have come to these blocks.
  [[nodiscard]] bool allows(const Ownership& ownership) const;
  /// The time that the busiest rank has worked, over the mean. The busiest is found anew for every
  /// few steps, as the others wait for it in each.
  [[nodiscard]] double imbalance() const {
    return mean_seconds_ > 0 ? most_seconds_ / mean_seconds_ : 1;
  }

 private:
  void take_times();

  MPI_Comm comm_;
  const Case& spec_;
  bool is_active_;
  double growth_;  ///< of a block, that the memory allows
  std::optional<double> worked_;
  double most_seconds_ = 0, mean_seconds_ = 0;
};

}  // namespace machstem
