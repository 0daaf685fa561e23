#include "machstem/schemes/split_terms.hpp"

#include <algorithm>
#include <cmath>

#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/source.hpp"
#include "machstem/schemes/diffusion.hpp"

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
        first_stage_(problem.grid(), 1),
        second_stage_(problem.grid(), 1) {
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
    const double decay = terms_.diffusion ? span * fastest_decay(problem_.spec()) : 0;
    const int steps = std::max(1, static_cast<int>(std::ceil(decay)));
    const double dt = span / steps;
    const Box box = problem_.grid().owned(u.staggering());
    for (int step = 0; step < steps; ++step) {
      euler_step(u, first_stage_, time + step * dt, dt);
      euler_step(first_stage_, second_stage_, time + (step + 1) * dt, dt);
      for_each_row(box, [&](const Index& first) {
        add_scaled(1, second_stage_.at(first), u.at(first), 1, box.size(0));
        scale_rows(0.5, u.at(first), 1, box.size(0));
      });
    }
  }

  void euler_step(Field& u, Field& out, double time, double dt) {
    const Case& spec = problem_.spec();
    const Box box = problem_.grid().owned(u.staggering());
    const int n = box.size(0);
    out.move_to(u.staggering());
    if (terms_.diffusion) problem_.fill_ghosts(u, unknowns(), time);
    for_each_row(box, [&](const Index& first) {
      copy_rows(u.at(first), out.at(first), 1, n);
      if (terms_.diffusion) {
        add_laplacian(spec.mesh, u, first, dt * spec.equations.diffusion, out.at(first), n);
      }
      if (terms_.source) {
        problem_.source().add(Site::on(u.staggering(), first, time), u.at(first), dt, out.at(first),
                              n);
      }
    });
  }

  Problem& problem_;
  std::unique_ptr<Scheme> scheme_;
  SplitTerms terms_;
  State middle_;
  Field first_stage_, second_stage_, before_;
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
