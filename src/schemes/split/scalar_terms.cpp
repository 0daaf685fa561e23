// The diffusion and the source of a scalar law, for a scheme that has no such terms of its own.
#include <algorithm>
#include <cmath>

#include "machstem/core/choice.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/source.hpp"
#include "machstem/schemes/lines/runge_kutta.hpp"
#include "machstem/schemes/split/diffusion.hpp"
#include "machstem/schemes/split/split_terms.hpp"

namespace machstem {
namespace {

class ScalarTerms final : public SplitTerm {
 public:
  ScalarTerms(Problem& problem, Unknowns unknowns, bool diffusion, bool source)
      : problem_(problem),
        unknowns_(unknowns),
        diffusion_(diffusion),
        source_(source),
        heun_(entry_named(integrators, "ssprk2")),
        Y_(problem.grid(), 1, heun_),
        residual_(1, problem.grid().longest_row()) {}

  /// In steps short enough that no wave changes its sign.
  Counters advance(const Step& /*step*/, Field& from, Field& u, Rows /*band*/, double time,
                   double span) override {
    copy_field(from, u);
    const double stiffness = diffusion_ ? span * diffusion_rate(problem_.spec()) : 0;
    const int steps = std::max(1, static_cast<int>(std::ceil(stiffness)));
    const double dt = span / steps;
    Y_.bind(u, u);
    Y_[1].move_to(u.staggering());
    for (int step = 0; step < steps; ++step) {
      for (int s = 0; s < heun_.stage_count; ++s) {
        take_stage(s, time + (step + heun_.table[s].node) * dt, dt);
      }
    }
    return {};
  }

 private:
  void take_stage(int s, double time, double dt) {
    const Case& spec = problem_.spec();
    Field& u = Y_[s];
    const Box box = problem_.grid().owned(u.staggering());
    const int n = box.size(0);
    const Rows residual = residual_.rows();
    if (diffusion_) problem_.fill_ghosts(u, unknowns_, time);
    for_each_row(box, [&](const Index& first) {
      fill_rows(residual, 0, 1, n);
      if (diffusion_)
        add_laplacian(problem_.grid(), u, first, -spec.equations.diffusion, residual, n);
      if (source_)
        problem_.source().add(Site::on(u.staggering(), first, time), u.at(first), -1, residual, n);
      Y_.advance(s, dt, first, residual, n);
    });
  }

  Problem& problem_;
  Unknowns unknowns_;
  bool diffusion_, source_;
  const Integrator& heun_;
  StageFields Y_;
  RowBuffer residual_;
};

}  // namespace

std::unique_ptr<SplitTerm> make_scalar_terms(Problem& problem, Unknowns unknowns, bool diffusion,
                                             bool source) {
  return std::make_unique<ScalarTerms>(problem, unknowns, diffusion, source);
}

}  // namespace machstem
