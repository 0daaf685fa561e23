#include "machstem/schemes/method_of_lines.hpp"

#include <petscsys.h>  // counts the reductions for -log_view

#include <algorithm>

#include "machstem/core/phase.hpp"
#include "machstem/equations/admissible.hpp"
#include "machstem/problem/source.hpp"
#include "machstem/schemes/cell_flags.hpp"
#include "machstem/schemes/runge_kutta.hpp"
#include "machstem/schemes/solve_check.hpp"

namespace machstem {
namespace {

// A step is first taken with no regard to positivity, which costs no communication. If a stage left
// an inadmissible cell, the step is taken again with care: each stage is repeated, with more
// caution at its bad cells, until none is left. Both ways agree wherever the first one works.
class MethodOfLines final : public Scheme {
 public:
  MethodOfLines(Problem& problem, const Integrator& integrator,
                std::unique_ptr<SpatialOperator> spatial)
      : problem_(problem),
        law_(problem.law()),
        integrator_(integrator),
        spatial_(std::move(spatial)),
        values_(problem.grid(), law_.components(), integrator),
        positivity_(problem.spec().scheme.positivity.value_or(false)),
        primitive_(law_.components(), problem.grid().longest_row()) {
    if (positivity_) caution_ = Field(problem.grid(), 1);
  }

  [[nodiscard]] Unknowns unknowns() const override { return spatial_->unknowns(); }
  [[nodiscard]] int stages() const override { return integrator_.stage_count; }
  [[nodiscard]] std::int64_t ksp_solves() const override { return solves_.solves; }

  void step(State& from, State& to, double dt) override {
    spatial_->begin_step(from.diagnostics);
    values_.bind(from.u, to.u);
    if (!careful_) {
      finish(to, hasty_step(from.time, dt));
      if (to.diagnostics.counters.pending == 0) return;
    }
    finish(to, careful_step(from.time, dt));
    careful_ = to.diagnostics.counters.limited > 0;
  }

 private:
  void finish(State& to, Counters counters) {
    counters.unsolved = solves_.failures;
    to.diagnostics = problem_.diagnose(to.u, to.time, counters);
    require_solved(to.diagnostics);
  }

  Stage begin_stage(int s, double time, double dt) {
    const Stage stage{s, values_[s], values_[0], time + integrator_.table[s].node * dt};
    problem_.fill_ghosts(values_[s], unknowns(), stage.time);
    return stage;
  }

  void combine(const Stage& stage, double dt, const Index& first, int n, Rows divergence) {
    problem_.source().add({first, 0, stage.time}, stage.u.at(first), -1, divergence, n);
    values_.advance(stage.index, dt, first, divergence, n);
  }

  Counters hasty_step(double time, double dt) {
    Counters counters;
    for (int s = 0; s < stages(); ++s) {
      const Stage stage = begin_stage(s, time, dt);
      const auto sink = [&](const Index& first, int n, Rows divergence) {
        combine(stage, dt, first, n, divergence);
        if (positivity_ &&
            law_.replace_inadmissible(values_[s + 1].at(first), stage.start.at(first), n)) {
          ++counters.pending;
        }
      };
      spatial_->apply(stage, std::ref(sink), solves_);
    }
    return counters;
  }

  struct Verdict {
    std::int64_t bad = 0, raised = 0;
  };

  /// Raises the caution at the inadmissible cells of `u`.
  Verdict raise_caution(const Field& u, Counters& counters) {
    const PhaseScope phase(Phase::limit);
    std::array<std::int64_t, 2> counts{};
    const int n = problem_.grid().owned().size(0);
    for_each_row(problem_.grid().owned(), [&](const Index& first) {
      law_.to_primitive(u.at(first), primitive_.rows(), n);
      double* levels = caution_.at(first)[0];
      for (int i = 0; i < n; i += pack_width) {
        const Mask bad =
            !admissible_lanes(law_.variables(), primitive_.rows() + i) && first_lanes(n - i);
        if (!any(bad)) continue;
        const Pack level = load(levels + i);
        const Mask raise = bad && level < Pack(full_caution);
        counts[0] += count_lanes(bad);
        counts[1] += count_lanes(raise);
        counters.limited += count_lanes(bad && level == Pack(0.0));
        store(levels + i, select(raise, level + 1.0, level));
      }
    });
    MPI_Allreduce(MPI_IN_PLACE, counts.data(), 2, MPI_INT64_T, MPI_SUM, problem_.grid().comm());
    if (counts[1] > 0) exchange_flags(problem_.grid(), caution_);
    return {counts[0], counts[1]};
  }

  /// If caution fails, the result is the failed stage, for the diagnostics to report.
  Counters careful_step(double time, double dt) {
    Counters counters;
    for (int s = 0; s < stages(); ++s) {
      Stage stage = begin_stage(s, time, dt);
      const bool from_start = integrator_.table[s].starts_from_u();
      stage.anchor = from_start ? &stage.start : &stage.u;
      std::fill_n(caution_.storage().data(), caution_.storage().size(), 0.0);
      const auto sink = [&](const Index& first, int n, Rows divergence) {
        combine(stage, dt, first, n, divergence);
      };
      Verdict verdict;
      do {
        spatial_->apply(stage, std::ref(sink), solves_);
        verdict = raise_caution(values_[s + 1], counters);
        stage.caution = &caution_;
      } while (verdict.raised > 0);
      if (verdict.bad == 0) continue;
      if (&values_[s + 1] != &values_[stages()]) std::swap(values_[s + 1], values_[stages()]);
      break;
    }
    return counters;
  }

  Problem& problem_;
  const Law& law_;
  const Integrator& integrator_;
  std::unique_ptr<SpatialOperator> spatial_;
  StageFields values_;
  bool positivity_;
  bool careful_ = false;  ///< the last step needed care, so this one will too
  Field caution_;
  RowBuffer primitive_;
  SolveCount solves_;
};

}  // namespace

std::unique_ptr<Scheme> make_method_of_lines(Problem& problem, const Integrator& integrator,
                                             std::unique_ptr<SpatialOperator> spatial) {
  return std::make_unique<MethodOfLines>(problem, integrator, std::move(spatial));
}

}  // namespace machstem
