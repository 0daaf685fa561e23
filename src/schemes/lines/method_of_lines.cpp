#include "machstem/schemes/lines/method_of_lines.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "machstem/core/collective.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/equations/admissible.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/problem/overlap.hpp"
#include "machstem/schemes/cell_flags.hpp"
#include "machstem/schemes/lines/mean_source.hpp"
#include "machstem/schemes/lines/runge_kutta.hpp"

namespace machstem {
namespace {

/// A troubled cell takes half of the first-order flux, and all of it if that is not enough.
constexpr double theta_increment = 0.5;

/// To part the rim from the interior repeats some work, the more so if it shortens rows. A quarter
/// of the block is enough to hide the messages, so the rest is swept whole, if it lies along y or z
/// and that direction is not cut between ranks.
std::pair<Box, std::optional<Box>> split_for_overlap(const Grid& grid) {
  const Box block = grid.owned();
  const bool is_cut = size_of(grid.comm()) > 1;
  for (int d = 1; is_cut && d < grid.dimensions(); ++d) {
    const int quarter = block.size(d) / 4;
    if (grid.line(d).ranks > 1 || quarter == 0) continue;
    return {block.with(d, 0, quarter), block.with(d, quarter, block.end[d])};
  }
  return {block, std::nullopt};
}

// du/dt + R(u) = 0, with R = div F - S. Positivity is kept a posteriori (Clain, Diot and Loubere
// 2011): a step is first taken unlimited, which costs no communication of its own. If a stage left
// an inadmissible cell, the step is taken again, and each stage is repeated with a larger theta at
// its troubled cells until none is left. Both ways agree wherever the first one works.
class MethodOfLines final : public Scheme {
 public:
  MethodOfLines(Problem& problem, const Integrator& integrator,
                std::unique_ptr<SpatialOperator> spatial)
      : problem_(problem),
        law_(problem.law()),
        integrator_(integrator),
        spatial_(std::move(spatial)),
        source_(problem, *spatial_),
        Y_(problem.grid(), law_.components(), integrator),
        positivity_(problem.spec().scheme.positivity.value_or(false)),
        primitive_(law_.components(), problem.grid().longest_row()),
        transfers_(law_.components(), problem.watched().count()) {
    if (positivity_) theta_ = Field::scratch(problem.grid(), 1);
  }

  void watch_anew() override {
    transfers_ = StateTable(law_.components(), problem_.watched().count());
    spatial_->watch_anew();
    source_.balance(*spatial_);
  }

  [[nodiscard]] Unknowns unknowns() const override { return spatial_->unknowns(); }
  [[nodiscard]] int stages() const override { return integrator_.stage_count; }
  [[nodiscard]] std::int64_t ksp_solves() const override { return solves_.count.solves; }
  [[nodiscard]] const StateTable* transfers() const override { return &transfers_; }

  Counters step(const Step& step, Solution& from, Solution& to) override {
    spatial_->begin_step(step.scales);
    Y_.bind(from.u, to.u);
    Counters own;
    Counters all;
    const auto conclude = [&](const Counters& counters) {
      own = completed(counters, step.dt);
      all = step.tally(own, true);
    };
    if (!limited_last_step_) conclude(unlimited_step(step.time, step.dt));
    if (limited_last_step_ || (positivity_ && all.pending > 0)) {
      conclude(limited_step(step));
      limited_last_step_ = all.limited > 0;
    }
    if (all.pending == 0 || solves_.gather_all) return own;
    solves_.gather_all = true;  // only line solves can still be pending
    return this->step(step, from, to);
  }

  // A predictor has no part in a steady state.
  void find_rates(const Step& instant, Field& u, const Box& cells, Field& rates) override {
    spatial_->begin_step(instant.scales);
    problem_.fill_ghosts(u, unknowns(), instant.time);
    const Stage stage{problem_.spec().scheme.corrector ? 1 : 0, u, u, instant.time};
    const auto sink = [&](const Index& first, int n, Rows divergence) {
      source_.subtract(stage, first, divergence, n);
      scale_rows(-1, divergence, law_.components(), n);
      copy_rows(divergence, rates.at(first), law_.components(), n);
    };
    solves_.gather_all = true;
    spatial_->apply(stage, cells, std::ref(sink), solves_);
    transfers_.clear(problem_.watched().count());
    add_transfers(stage.index, 1);
  }

 private:
  using RowSink = SpatialOperator::RowSink;

  void add_transfers(int stage, double span) {
    const WatchedFaces& watched = problem_.watched();
    if (watched.count() == 0) return;
    const StateTable& fluxes = *spatial_->edge_fluxes(stage);
    const StateTable* rest = source_.edge_fluxes_at_rest(stage);
    for (int k = 0; k < watched.count(); ++k) {
      for (int c = 0; c < law_.components(); c += pack_width) {
        const Pack flux =
            load(fluxes[k] + c) - (rest != nullptr ? load((*rest)[k] + c) : Pack(0.0));
        store(transfers_[k] + c, load(transfers_[k] + c) + span * watched[k].area * flux);
      }
    }
  }

  /// With what the solves have to report.
  Counters completed(Counters counters, double dt) {
    transfers_.clear(problem_.watched().count());
    for (int s = 0; s < stages(); ++s) add_transfers(s, dt * integrator_.weight(s));
    counters.unsolved = solves_.count.failures;
    counters.pending += std::exchange(solves_.beyond_reach, 0);
    return counters;
  }

  [[nodiscard]] Stage stage_at(int s, double time, double dt) const {
    return {s, Y_[s], Y_[0], time + integrator_.table[s].node * dt};
  }

  /// Fills the ghosts of Y[s], and hands each row of its flux divergence to `sink`.
  void exchange_and_apply(const Stage& stage, const RowSink& sink) {
    const auto apply = [&](const Box& cells) { spatial_->apply(stage, cells, sink, solves_); };
    if (spatial_->is_local()) {
      const auto [during, after] = split_for_overlap(problem_.grid());
      sweep_during_exchange(problem_, Y_[stage.index], unknowns(), stage.time, during,
                            std::ref(apply));
      if (after) sweep_round_hollows(problem_, *after, std::ref(apply));
      if (const Bodies* bodies = problem_.bodies()) bodies->blank_hollows(Y_[stage.index + 1]);
      return;
    }
    problem_.fill_ghosts(Y_[stage.index], unknowns(), stage.time);
    apply(problem_.grid().owned());
  }

  /// Sets a row of Y[s+1].
  void update_row(const Stage& stage, double dt, const Index& first, int n, Rows divergence) {
    source_.subtract(stage, first, divergence, n);
    Y_.advance(stage.index, dt, first, divergence, n);
    if (const Bodies* bodies = problem_.bodies()) bodies->blank_row(Y_[stage.index + 1], first, n);
  }

  /// Inadmissible cells are counted as pending, and reset so that later stages see sound states.
  Counters unlimited_step(double time, double dt) {
    Counters counters;
    for (int s = 0; s < stages(); ++s) {
      const Stage stage = stage_at(s, time, dt);
      const auto sink = [&](const Index& first, int n, Rows divergence) {
        update_row(stage, dt, first, n, divergence);
        if (positivity_ && law_.replace_inadmissible(Y_[s + 1].at(first), Y_[0].at(first), n)) {
          ++counters.pending;
        }
      };
      exchange_and_apply(stage, std::ref(sink));
    }
    return counters;
  }

  /// If first order fails too, the result is the failed stage, for the diagnostics to report.
  Counters limited_step(const Step& step) {
    Counters counters;
    for (int s = 0; s < stages(); ++s) {
      if (limited_stage(stage_at(s, step.time, step.dt), step, counters)) continue;
      if (&Y_[s + 1] != &Y_[stages()]) std::swap(Y_[s + 1], Y_[stages()]);
      break;
    }
    return counters;
  }

  /// Returns whether all of Y[s+1] is admissible in the end.
  bool limited_stage(Stage stage, const Step& step, Counters& counters) {
    const int s = stage.index;
    const Fallback fallback{theta_, integrator_.table[s].starts_from_u() ? stage.start : stage.u};
    std::fill_n(theta_.storage().data(), theta_.storage().size(), 0.0);
    const auto sink = [&](const Index& first, int n, Rows divergence) {
      update_row(stage, step.dt, first, n, divergence);
    };
    exchange_and_apply(stage, std::ref(sink));
    stage.fallback = &fallback;
    while (true) {
      const Counters own = raise_theta(Y_[s + 1]);
      counters.limited += own.limited;
      const Counters all = step.tally(own, false);
      if (all.pending == 0) return all.failed == 0;
      exchange_flags(problem_.grid(), theta_);
      spatial_->apply(stage, problem_.grid().owned(), std::ref(sink), solves_);
    }
  }

  /// Raises theta at the inadmissible cells of `u`, unless it is 1 already. Those are pending. In
  /// the band round a body nobody would report a failure, so such a cell is reset and the step goes
  /// on.
  Counters raise_theta(Field& u) {
    const PhaseScope phase(Phase::limit);
    Counters counters;
    const int n = problem_.grid().owned().size(0);
    for_each_row(problem_.grid().owned(), [&](const Index& first) {
      law_.to_primitive(u.at(first), primitive_.rows(), n);
      double* thetas = theta_.at(first)[0];
      for (int i = 0; i < n; i += pack_width) {
        const Mask troubled = !admissible_lanes(law_, primitive_.rows() + i) && first_lanes(n - i);
        if (!any(troubled)) continue;
        const Pack theta = load(thetas + i);
        const Mask raise = troubled && theta < Pack(1.0);
        const Index pack = shifted(first, 0, i);
        const Mask reset = troubled && !raise && in_band(pack);
        for (int c = 0; c < u.components(); ++c)
          store(u.at(pack)[c], select(reset, load(Y_[0].at(pack)[c]), load(u.at(pack)[c])));
        counters.failed += count_lanes(troubled && !reset);
        counters.pending += count_lanes(raise);
        counters.limited += count_lanes(troubled && theta == Pack(0.0));
        store(thetas + i, select(raise, theta + theta_increment, theta));
      }
    });
    return counters;
  }

  [[nodiscard]] Mask in_band(const Index& pack) const {
    const Bodies* bodies = problem_.bodies();
    return mask_of(bodies != nullptr ? *bodies->cells().covered(Staggering::primal).at(pack) : 0);
  }

  Problem& problem_;
  const Law& law_;
  const Integrator& integrator_;
  std::unique_ptr<SpatialOperator> spatial_;
  MeanSource source_;
  StageFields Y_;
  bool positivity_;
  bool limited_last_step_ = false;  ///< if so, this step is unlikely to do without
  Field theta_;

  RowBuffer primitive_;
  LineSolves solves_;
  StateTable transfers_;
};

}  // namespace

std::unique_ptr<Scheme> make_method_of_lines(Problem& problem, const Integrator& integrator,
                                             std::unique_ptr<SpatialOperator> spatial) {
  return std::make_unique<MethodOfLines>(problem, integrator, std::move(spatial));
}

}  // namespace machstem
