// What all ranks know about a field after a step. It takes the step's one global reduction.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>

#include "machstem/equations/law.hpp"
#include "machstem/grid/field.hpp"

namespace machstem {

/// Counts and flags that each rank adds to the reduction.
struct Tally {
  std::int64_t limited = 0;   ///< cells that the positivity limiter changed in this step
  std::int64_t suspects = 0;  ///< cells that it should still look at
  unsigned requests = 0;      ///< bits from `Surveyor::poll`, or-ed together
};

struct Survey {
  using PerComponent = std::array<double, max_components>;

  Vector speed{};            ///< the largest wave speed along each direction
  PerComponent total{};      ///< integrals of the conserved variables, on the main lattice
  PerComponent minimum{};    ///< of the primitive variables
  PerComponent maximum{};    ///< of the primitive variables
  PerComponent magnitude{};  ///< each conserved variable's size, for laws with no local scale
  Tally tally;
  /// The first cell, by global index, that is not finite or not positive, and its primitive state.
  std::optional<Index> bad_cell;
  PerComponent bad_state{};
};

class Surveyor {
 public:
  Surveyor(const Grid& grid, const Law& law);

  /// Collective. `inflow` is the largest wave speed in this rank's prescribed ghost cells.
  Survey survey(const Field& u, double time, const Vector& inflow, Tally tally);

  /// Asked on each rank at each survey, so that signals and clocks need no reduction of their own.
  std::function<unsigned()> poll;

 private:
  const Grid& grid_;
  const Law& law_;
  RowBuffer scratch_;
};

}  // namespace machstem
