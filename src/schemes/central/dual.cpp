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
        transfer_({problem, method}),
        stages_{StageFields(problem.grid(), count_, integrator, Staggering::primal),
                StageFields(problem.grid(), count_, integrator, Staggering::staggered)},
        scratch_{Field(problem.grid(), count_), Field(problem.grid(), count_)} {
    moved_.u = Field(problem.grid(), count_);
  }

  [[nodiscard]] Unknowns unknowns() const override { return Unknowns::averages; }
  [[nodiscard]] int stages() const override { return integrator_.stage_count; }
  [[nodiscard]] std::int64_t ksp_solves() const override { return transfer_.ksp_solves(); }

  [[nodiscard]] std::vector<Field> make_carried() const override {
    std::vector<Field> carried;
    carried.emplace_back(problem_.grid(), count_, Staggering::staggered);
    return carried;
  }

  void start(State& state) override {
    transfer_.begin_step(state.diagnostics);
    transfer(state.u, {state.time, 0});
    std::swap(state.carried[0], moved_.u);
  }

  void step(State& from, State& to, double dt) override {
    transfer_.begin_step(from.diagnostics);
    stages_[0].bind(from.u, to.u);
    stages_[1].bind(from.carried[0], to.carried[0]);
    const double tau = relaxation_time(from.diagnostics, dt);
    std::int64_t limited = 0;
    for (int s = 0; s < stages(); ++s) {
      for (const int staggering : {0, 1}) {
        transfer(stages_[1 - staggering][s], {from.time + integrator_.table[s].node * dt, tau});
        to.diagnostics = moved_.diagnostics;
        if (to.diagnostics.bad_cell) return;
        limited += to.diagnostics.counters.limited;
        relax(stages_[staggering], s, dt / tau);
      }
    }
    to.diagnostics = problem_.diagnose(to.u, to.time);
    to.diagnostics.counters.limited = limited;
  }

 private:
  /// A failed step is tried again with half the dt, which only helps if tau shrinks with it.
  double relaxation_time(const Diagnostics& diagnostics, double dt) {
    const Mesh& mesh = problem_.grid().mesh();
    double rate = 0;
    for (int d = 0; d < mesh.dimensions; ++d)
      rate = std::max(rate, diagnostics.speed[d] / mesh.spacing(d));
    const bool retried = moved_.diagnostics.bad_cell.has_value();
    return rate > 0 && !retried ? std::max(dt, dual_relaxation_cfl / rate) : dt;
  }

  void transfer(Field& averages, const TimeStep& step) {
    const TimeNode now{&transfer_.reconstruct(averages, step).midpoint, step.time, 1};
    transfer_.add_fluxes(averages, {&now, 1}, step);
    moved_.time = step.time;
    transfer_.project_and_limit(averages, step, moved_, {scratch_.data(), &scratch_[1]});
  }

  void relax(const StageFields& fields, int s, double share) {
    const Box box = problem_.grid().owned(fields[s].staggering());
    for_each_row(box, [&](const Index& first) {
      const Rows excess = moved_.u.at(first);
      add_rows(fields[s].at(first), -1, excess, excess, count_, box.size(0));
      fields.advance(s, share, first, excess, box.size(0));
    });
  }

  Problem& problem_;
  int count_;
  const Integrator& integrator_;
  Transfer transfer_;
  std::array<StageFields, 2> stages_;  ///< main, staggered
  std::array<Field, 2> scratch_;
  State moved_;
};

}  // namespace

std::unique_ptr<Scheme> make_dual_scheme(Problem& problem, CentralMethod method,
                                         const Integrator& integrator) {
  return std::make_unique<DualScheme>(problem, method, integrator);
}

}  // namespace machstem
