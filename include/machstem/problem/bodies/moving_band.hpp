// The states of the cut cells, on their way to other blocks.
#pragma once

#include <vector>

#include "machstem/grid/list_exchange.hpp"
#include "machstem/problem/problem.hpp"

namespace machstem {

/// Without bodies it does nothing.
class MovingBand {
 public:
  /// Takes those of this rank that no field can hold.
  MovingBand(const Problem& problem, const State& state);

  /// Collective. Sets the band of a state that has its field, on the new blocks.
  void put(const Problem& problem, State& state) const;

 private:
  struct Volume {
    CellItem root;
    Values u;
  };

  std::vector<Volume> volumes_;
};

}  // namespace machstem
