// Central schemes on overlapping cells (Liu 2005): Eq. 2.94 of the CCRWENO thesis.
#include <algorithm>

#include "machstem/core/row_algebra.hpp"
#include "machstem/schemes/central/staggered.hpp"
#include "machstem/schemes/central/transfer.hpp"
#include "machstem/schemes/lines/runge_kutta.hpp"

namespace machstem {
namespace {

/// du/dt = (T(v) - u) / tau, where T is a forward Euler transfer over tau from the other grid.
/// The dissipation is set by tau, so it does not grow as the step shrinks.
class DualScheme final : public Scheme {
 public:
  DualScheme(Problem& problem, CentralMethod method, const Integrator& integrator)
      : problem_(problem),
        count_(problem.law().components()),
        integrator_(integrator),
        transfer_(problem, method, {}),
        stages_{StageFields(problem.grid(), count_, integrator, Staggering::primal),
                StageFields(problem.grid(), count_, integrator, Staggering::staggered)},
        moved_(problem.grid(), count_) {}

  [[nodiscard]] Unknowns unknowns() const override { return Unknowns::averages; }
  [[nodiscard]] int stages() const override { return integrator_.stage_count; }
  [[nodiscard]] std::int64_t ksp_solves() const override { return transfer_.ksp_solves(); }

  [[nodiscard]] std::vector<Field> make_carried() const override {
    std::vector<Field> carried;
    carried.emplace_back(problem_.grid(), count_, Staggering::staggered);
    return carried;
  }

  void start(const Step& instant, Solution& solution) override {
    transfer_.begin_step(instant.scales);
    transfer(solution.u, instant);
    std::swap(solution.carried[0], moved_);
  }

  Counters step(const Step& step, Solution& from, Solution& to) override {
    transfer_.begin_step(step.scales);
    stages_[0].bind(from.u, to.u);
    stages_[1].bind(from.carried[0], to.carried[0]);
    Step part{step.time, relaxation_time(step), step.scales};
    part.tally = [&](const Counters& own, bool /*likely_last*/) { return step.tally(own, false); };
    Counters counters;
    for (int s = 0; s < stages(); ++s) {
      part.time = step.time + integrator_.table[s].node * step.dt;
      for (const int staggering : {0, 1}) {
        counters.limited += transfer(stages_[1 - staggering][s], part).limited;
        if (has_failed(step)) {
          std::swap(to.u, moved_);  // for the diagnostics to report
          return counters;
        }
        relax(stages_[staggering], s, step.dt / part.dt);
      }
    }
    return counters;
  }

 private:
  /// A failed step is tried again with half the dt, which only helps if tau shrinks with it.
  [[nodiscard]] double relaxation_time(const Step& step) const {
    const Mesh& mesh = problem_.grid().mesh();
    double rate = 0;
    for (int d = 0; d < mesh.dimensions; ++d)
      rate = std::max(rate, step.scales.speed[d] / mesh.spacing(d));
    return rate > 0 && !step.follows_failure ? std::max(step.dt, dual_relaxation_cfl / rate)
                                             : step.dt;
  }

  Counters transfer(Field& averages, const Step& step) {
    const TimeNode now{&transfer_.reconstruct(averages, step).midpoint, step.time, 1};
    transfer_.add_fluxes(averages, {&now, 1}, step);
    return transfer_.project_and_limit(averages, step, moved_);
  }

  /// Whether the last transfer left an inadmissible cell on any rank.
  bool has_failed(const Step& step) {
    const Box box = problem_.grid().owned(moved_.staggering());
    Counters counters;
    for_each_row(box, [&](const Index& first) {
      if (problem_.law().replace_inadmissible(moved_.at(first), moved_.at(first), box.size(0)))
        ++counters.failed;
    });
    return step.tally(counters, false).failed > 0;
  }

  void relax(const StageFields& fields, int s, double share) {
    const Box box = problem_.grid().owned(fields[s].staggering());
    for_each_row(box, [&](const Index& first) {
      const Rows excess = moved_.at(first);
      add_rows(fields[s].at(first), -1, excess, excess, count_, box.size(0));
      fields.advance(s, share, first, excess, box.size(0));
    });
  }

  Problem& problem_;
  int count_;
  const Integrator& integrator_;
  Transfer transfer_;
  std::array<StageFields, 2> stages_;  ///< main, staggered
  Field moved_;
};

}  // namespace

std::unique_ptr<Scheme> make_dual_scheme(Problem& problem, CentralMethod method,
                                         const Integrator& integrator) {
  return std::make_unique<DualScheme>(problem, method, integrator);
}

}  // namespace machstem
