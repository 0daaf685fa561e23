// The phases that take a solution from one grid to the other, which all central schemes share.
#pragma once

#include <memory>

#include "machstem/problem/state.hpp"
#include "machstem/schemes/central/bounds/bounds_limiter.hpp"
#include "machstem/schemes/central/bounds/front_bounds.hpp"
#include "machstem/schemes/central/edge_transfers.hpp"
#include "machstem/schemes/central/reconstruction/reconstruction.hpp"
#include "machstem/schemes/central/subcell_fluxes.hpp"

namespace machstem {

/// Each phase is collective.
class Transfer {
 public:
  Transfer(Problem& problem, CentralMethod method, const Tuning& tuning);

  [[nodiscard]] const CentralContext& context() const { return context_; }
  [[nodiscard]] std::int64_t ksp_solves() const { return solves_.solves; }
  [[nodiscard]] const StateTable* through_edges() const {
    return edges_ ? &edges_->amounts() : nullptr;
  }

  void watch_anew() { edges_.value().watch_anew(); }

  /// Those of the troubled cells and the fronts of the last transfer.
  void add_costs(CostMap& costs) const;

  void begin_step(const Scales& scales);

  Subcells& reconstruct(Field& averages, const Step& step);

  void add_fluxes(Field& averages, std::span<const TimeNode> nodes, const Step& step);

  /// Sets `to`, and returns this rank's counts.
  Counters project_and_limit(const Field& averages, const Step& step, Field& to);

 private:
  CentralContext context_;
  Problem& problem_;
  std::unique_ptr<FrontRule> front_rule_;  ///< null if fronts get no bounds
  std::unique_ptr<CentralReconstruction> reconstruction_;
  Subcells subcells_;
  SubcellFluxes fluxes_;
  SideFaces sides_;
  BoundsLimiter limiter_;
  std::optional<FrontBounds> fronts_;
  std::optional<EdgeTransfers> edges_;
  Field* reconstructed_ = nullptr;
  Field* with_source_ = nullptr;
  SolveCount solves_;
  bool needed_rounds_ = false;  ///< whether the last step did; it changes no result
};

}  // namespace machstem
