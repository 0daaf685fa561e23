// What a problem adds to the fluxes of its carrier, and to their differences.
#pragma once

#include <memory>
#include <vector>

#include "machstem/problem/problem.hpp"
#include "machstem/schemes/upwind/reconstructions.hpp"

namespace machstem {

/// The fluxes through a row of cells' faces along one direction.
struct FacePair {
  ConstRows lower, upper;
};

class UpwindTerm {
 public:
  UpwindTerm() = default;
  UpwindTerm(const UpwindTerm&) = delete;
  UpwindTerm& operator=(const UpwindTerm&) = delete;
  virtual ~UpwindTerm() = default;

  virtual void begin_step(const Scales& /*scales*/) {}
  /// Changes the fluxes through a row of faces across `direction`.
  virtual void correct(const Field& /*u*/, const Site& /*faces*/, int /*direction*/, Rows /*flux*/,
                       int /*n*/) const {}
  /// Adds to a divergence that holds the sum over directions of (F_upper - F_lower) / dx.
  virtual void complete(const Field& /*u*/, const Site& /*cells*/,
                        std::span<const FacePair> /*fluxes*/, Rows /*divergence*/,
                        int /*n*/) const {}
};

/// In the order in which they apply. `passive` reconstructs the passive components.
std::vector<std::unique_ptr<UpwindTerm>> make_upwind_terms(const Problem& problem,
                                                           Reconstruction passive,
                                                           Unknowns unknowns);
std::unique_ptr<UpwindTerm> make_tracer_fluxes(const Problem& problem,
                                               Reconstruction reconstruction, Unknowns unknowns);

}  // namespace machstem
