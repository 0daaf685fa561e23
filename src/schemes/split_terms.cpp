#include "machstem/schemes/split_terms.hpp"

#include <algorithm>
#include <cmath>

#include "machstem/core/choice.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/source.hpp"
#include "machstem/schemes/diffusion.hpp"
#include "machstem/schemes/runge_kutta.hpp"

namespace machstem {
namespace {

void copy_field(const Field& from, Field& to) {
  to.move_to(from.staggering());
  std::copy_n(from.storage().data(), from.storage().size(), to.storage().data());
}

class SplitScheme final : public Scheme {
 public:
  SplitScheme(Problem& problem, std::unique_ptr<Scheme> scheme, SplitTerms terms)
      : problem_(problem),
        scheme_(std::move(scheme)),
        terms_(std::move(terms)),
        heun_(entry_named(integrators, "ssprk2")),
        Y_(problem.grid(), 1, heun_),
        residual_(1, problem.grid().longest_row()) {
    middle_.u = Field(problem.grid(), 1);
    middle_.carried = scheme_->make_carried();
    if (terms_.follow) before_ = Field(problem.grid(), 1);
  }

  [[nodiscard]] Unknowns unknowns() const override { return scheme_->unknowns(); }
  [[nodiscard]] bool staggers() const override { return scheme_->staggers(); }
  [[nodiscard]] int stages() const override { return scheme_->stages(); }
  [[nodiscard]] std::int64_t ksp_solves() const override { return scheme_->ksp_solves(); }
  [[nodiscard]] std::vector<Field> make_carried() const override { return scheme_->make_carried(); }
  void start(State& state) override { scheme_->start(state); }

  void step(State& from, State& to, double dt) override {
    copy_field(from.u, middle_.u);
    for (std::size_t k = 0; k < from.carried.size(); ++k) {
      copy_field(from.carried[k], middle_.carried[k]);
    }
    middle_.time = from.time;
    middle_.step = from.step;
    middle_.diagnostics = from.diagnostics;
    advance(middle_, from.time, dt / 2);
    scheme_->step(middle_, to, dt);
    if (to.diagnostics.bad_cell) return;
    advance(to, from.time + dt / 2, dt / 2);
    to.diagnostics = problem_.diagnose(to.u, to.time, to.diagnostics.counters);
  }

 private:
  void advance(State& state, double time, double span) {
    if (!terms_.follow) {
      evolve(state.u, time, span);
      for (Field& field : state.carried) evolve(field, time, span);
      return;
    }
    copy_field(state.u, before_);
    evolve(state.u, time, span);
    problem_.fill_ghosts(before_, unknowns(), state.time);
    problem_.fill_ghosts(state.u, unknowns(), state.time);
    terms_.follow(before_, state);
  }

  /// Heun's method, in steps short enough that no wave changes its sign.
  void evolve(Field& u, double time, double span) {
    const double stiffness = terms_.diffusion ? span * diffusion_rate(problem_.spec()) : 0;
    const int steps = std::max(1, static_cast<int>(std::ceil(stiffness)));
    const double dt = span / steps;
    Y_.bind(u, u);
    Y_[1].move_to(u.staggering());
    for (int step = 0; step < steps; ++step) {
      for (int s = 0; s < heun_.stage_count; ++s) {
        take_stage(s, time + (step + heun_.table[s].node) * dt, dt);
      }
    }
  }

  void take_stage(int s, double time, double dt) {
    const Case& spec = problem_.spec();
    Field& u = Y_[s];
    const Box box = problem_.grid().owned(u.staggering());
    const int n = box.size(0);
    const Rows residual = residual_.rows();
    if (terms_.diffusion) problem_.fill_ghosts(u, unknowns(), time);
    for_each_row(box, [&](const Index& first) {
      fill_rows(residual, 0, 1, n);
      if (terms_.diffusion)
        add_laplacian(spec.mesh, u, first, -spec.equations.diffusion, residual, n);
      if (terms_.source) {
        problem_.source().add(Site::on(u.staggering(), first, time), u.at(first), -1, residual, n);
      }
      Y_.advance(s, dt, first, residual, n);
    });
  }

  Problem& problem_;
  std::unique_ptr<Scheme> scheme_;
  SplitTerms terms_;
  State middle_;
  const Integrator& heun_;
  StageFields Y_;
  RowBuffer residual_;
  Field before_;
};

}  // namespace

std::unique_ptr<Scheme> with_split_terms(Problem& problem, std::unique_ptr<Scheme> scheme,
                                         SplitTerms terms) {
  terms.diffusion = terms.diffusion && problem.spec().equations.diffusion > 0;
  terms.source = terms.source && problem.source().present();
  if (!terms.diffusion && !terms.source) return scheme;
  return std::make_unique<SplitScheme>(problem, std::move(scheme), std::move(terms));
}

}  // namespace machstem
