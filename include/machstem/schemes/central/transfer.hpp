// The phases that take a solution from one grid to the other, which all central schemes share.
#pragma once

#include <memory>

#include "machstem/problem/state.hpp"
#include "machstem/schemes/central/bounds/bounds_limiter.hpp"
#include "machstem/schemes/central/bounds/front_bounds.hpp"
#include "machstem/schemes/central/reconstruction/reconstruction.hpp"
#include "machstem/schemes/central/subcell_fluxes.hpp"
#include "machstem/schemes/central/wall_leak.hpp"

namespace machstem {

/// Each phase is collective.
class Transfer {
 public:
  explicit Transfer(const CentralContext& context);

  [[nodiscard]] const CentralContext& context() const { return context_; }
  [[nodiscard]] const CentralTracers* tracers() const { return reconstruction_->tracers(); }
  [[nodiscard]] std::int64_t ksp_solves() const { return solves_.solves; }

  void begin_step(const Diagnostics& diagnostics);

  Subcells& reconstruct(Field& averages, const TimeStep& step);

  void add_fluxes(Field& averages, std::span<const TimeNode> nodes, const TimeStep& step);

  /// Sets `to` and its diagnostics. The limiter overwrites `scratch`.
  void project_and_limit(const Field& averages, const TimeStep& step, State& to,
                         const std::array<Field*, 2>& scratch);

 private:
  Counters end_round(Counters counters, State& to);

  CentralContext context_;
  Problem& problem_;
  std::unique_ptr<FrontRule> front_rule_;  ///< null if fronts get no bounds
  std::unique_ptr<CentralReconstruction> reconstruction_;
  Subcells subcells_;
  SubcellFluxes fluxes_;
  SideFaces sides_;
  BoundsLimiter limiter_;
  std::optional<FrontBounds> fronts_;
  std::optional<StaggeredLeak> leak_;
  Field* reconstructed_ = nullptr;
  Field* with_source_ = nullptr;
  SolveCount solves_;
  int rounds_ = 0;         ///< of limiting and repair
  int rounds_before_ = 0;  ///< in the last step; it changes no result
};

}  // namespace machstem
