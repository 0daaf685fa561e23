// A spatial operator advanced by a Runge-Kutta method, with the source added and positivity kept.
#pragma once

#include <functional>
#include <memory>

#include "machstem/compact/thomas.hpp"
#include "machstem/problem/problem.hpp"
#include "machstem/schemes/lines/integrators.hpp"
#include "machstem/schemes/scheme.hpp"

namespace machstem {

/// Where a stage falls back toward first order: F = (1 - theta) F_high + theta F_low.
struct Fallback {
  const Field& theta;  ///< of each cell and a layer of ghosts; a face takes its cells' larger one
  const Field& u;      ///< the state whose first-order flux F_low keeps this stage admissible
};

struct Stage {
  int index;
  const Field& u;
  const Field& start;  ///< the state at the start of the step; its ghosts are filled after stage 0
  double time;
  const Fallback* fallback = nullptr;  ///< unless the stage has no troubled cell
};

class SpatialOperator {
 public:
  /// Takes the flux divergence of `n` cells from `first` on, and may change it.
  using RowSink = std::function<void(const Index& first, int n, Rows divergence)>;

  SpatialOperator() = default;
  SpatialOperator(const SpatialOperator&) = delete;
  SpatialOperator& operator=(const SpatialOperator&) = delete;
  virtual ~SpatialOperator() = default;

  [[nodiscard]] virtual Unknowns unknowns() const = 0;
  /// Whether `apply` takes any box of cells, reads no further than `ghost_layers` beyond it, and
  /// does not communicate. Else it is collective, and is given the whole block.
  [[nodiscard]] virtual bool is_local() const { return false; }
  virtual void begin_step(const Scales& /*scales*/) {}
  /// Follows a change of `Problem::watched`.
  virtual void watch_anew() {}
  /// The fluxes through those faces when a stage was last applied.
  [[nodiscard]] virtual const StateTable* edge_fluxes(int /*stage*/) const { return nullptr; }

  /// Hands each of `cells` to `sink` once, in rows of whole packs up to the last.
  virtual void apply(const Stage& stage, const Box& cells, const RowSink& sink,
                     LineSolves& solves) = 0;
};

std::unique_ptr<Scheme> make_method_of_lines(Problem& problem, const Integrator& integrator,
                                             std::unique_ptr<SpatialOperator> spatial);

}  // namespace machstem
