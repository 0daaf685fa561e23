// A spatial operator advanced by a Runge-Kutta method, with the source added and positivity kept.
#pragma once

#include <functional>
#include <memory>

#include "machstem/compact/ksp.hpp"
#include "machstem/problem/problem.hpp"
#include "machstem/schemes/integrators.hpp"
#include "machstem/schemes/scheme.hpp"

namespace machstem {

/// The highest level of caution: first-order fluxes on all faces of the cell.
inline constexpr double full_caution = 2;

struct Stage {
  int index;
  const Field& u;      ///< ghosts filled
  const Field& start;  ///< the state at the start of the step, ghosts filled
  double time;
  /// If set, each cell's level of caution, and the state whose first-order flux is safe.
  const Field* caution = nullptr;
  const Field* anchor = nullptr;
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
  virtual void begin_step(const Diagnostics& /*diagnostics*/) {}
  /// Collective. Hands every owned cell to `sink` once, in rows of whole packs up to the last.
  virtual void apply(const Stage& stage, const RowSink& sink, SolveCount& solves) = 0;
};

std::unique_ptr<Scheme> make_method_of_lines(Problem& problem, const Integrator& integrator,
                                             std::unique_ptr<SpatialOperator> spatial);

}  // namespace machstem
