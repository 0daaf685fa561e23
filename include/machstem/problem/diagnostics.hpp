// What all ranks know about a field after a step. It takes the step's one global reduction.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>

#include "machstem/core/handle.hpp"
#include "machstem/equations/law.hpp"
#include "machstem/grid/field.hpp"

namespace machstem {

/// Counts and flags that each rank adds to the reduction.
struct Counters {
  std::int64_t limited = 0;   ///< cells that the positivity limiter changed in this step
  std::int64_t pending = 0;   ///< cells for which the scheme needs another pass
  std::int64_t unsolved = 0;  ///< linear solves that did not converge
  unsigned requests = 0;      ///< bits from `DiagnosticsMonitor::poll`, or-ed together
};

struct Diagnostics {
  using PerComponent = std::array<double, max_components>;

  Vector speed{};            ///< the largest wave speed along each direction
  PerComponent total{};      ///< integrals of the conserved variables, on the primal grid
  PerComponent minimum{};    ///< of the primitive variables
  PerComponent maximum{};    ///< of the primitive variables
  PerComponent magnitude{};  ///< each conserved variable's size, for laws with no local scale
  Counters counters;
  /// The first cell, by global index, that is not finite or not positive, and its primitive state.
  std::optional<Index> bad_cell;
  PerComponent bad_state{};
};

/// The extremes in this rank's prescribed ghost cells, which are about to enter the domain.
struct Inflow {
  Vector speed{};
  double lowest = std::numeric_limits<double>::infinity();  ///< of component 0
  double highest = -std::numeric_limits<double>::infinity();
};

class DiagnosticsMonitor {
 public:
  DiagnosticsMonitor(const Grid& grid, const Law& law);

  /// Collective.
  Diagnostics diagnose(const Field& u, double time, const Inflow& inflow, Counters counters);

  /// Asked on each rank before each reduction, so that signals and clocks need no reduction of
  /// their own.
  std::function<unsigned()> poll;

 private:
  struct Findings;
  struct Lanes;
  void inspect_row(const Site& site, ConstRows u, int n, Lanes& lanes, Findings& findings);
  [[nodiscard]] Diagnostics conclude(const Findings& findings, double time) const;

  const Grid& grid_;
  const Law& law_;
  RowBuffer primitive_, speeds_, fluxes_;
  Handle<MPI_Datatype, MPI_Type_free> type_;
  Handle<MPI_Op, MPI_Op_free> combine_;
};

}  // namespace machstem
