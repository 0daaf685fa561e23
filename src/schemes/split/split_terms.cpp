#include "machstem/schemes/split/split_terms.hpp"

#include <algorithm>

#include "machstem/problem/source.hpp"
#include "machstem/problem/sponge.hpp"
#include "machstem/schemes/fractions/sharpening.hpp"
#include "machstem/schemes/fractions/tracer_bounds.hpp"
#include "machstem/schemes/fractions/volume_fractions.hpp"

namespace machstem {
namespace {

/// Above this dt times `Diagnostics::stiffness`, a Runge-Kutta step is less accurate than
/// splitting.
constexpr double stiff_step = 0.2;

class SpongeTerm final : public SplitTerm {
 public:
  SpongeTerm(Sponge& sponge, Unknowns unknowns) : sponge_(sponge), unknowns_(unknowns) {}

  void advance(Field& from, Field& to, const Diagnostics& /*diagnostics*/, double time,
               double span) override {
    sponge_.relax(from, to, unknowns_, time, span);
  }

 private:
  Sponge& sponge_;
  Unknowns unknowns_;
};

class SplitScheme final : public Scheme {
 public:
  SplitScheme(Problem& problem, std::unique_ptr<Scheme> scheme,
              std::vector<std::unique_ptr<SplitTerm>> terms,
              std::unique_ptr<SplitTerm> stiff_source, decltype(SplitTerms::follow) follow)
      : problem_(problem),
        scheme_(std::move(scheme)),
        terms_(std::move(terms)),
        stiff_source_(std::move(stiff_source)),
        follow_(std::move(follow)),
        around_pairs_(scheme_->staggers() && !problem.spec().equations.law.is_scalar()) {
    if (problem.spec().scheme.sharpen.value_or(false)) sharpening_.emplace(problem);
    if (terms_.empty() && !stiff_source_) return;
    middle_.u = Field(problem.grid(), problem.law().components());
    middle_.carried = scheme_->make_carried();
    if (follow_) before_ = Field(problem.grid(), problem.law().components());
  }

  [[nodiscard]] Unknowns unknowns() const override { return scheme_->unknowns(); }
  [[nodiscard]] bool staggers() const override { return scheme_->staggers(); }
  [[nodiscard]] bool is_split() const override { return true; }
  [[nodiscard]] int stages() const override { return scheme_->stages(); }
  [[nodiscard]] std::int64_t ksp_solves() const override { return scheme_->ksp_solves(); }
  [[nodiscard]] std::vector<Field> make_carried() const override { return scheme_->make_carried(); }
  void start(State& state) override {
    for (const auto& term : terms_) term->check(state.u, state.time);
    scheme_->start(state);
    if (!problem_.law().variables().fractions || !problem_.spec().initial.file) return;
    restore_bounds(state, state);  // regridding overshoots
    diagnose(state);
  }

  // Splitting errs by about (span rate)^2 / 12. That binds only where even the longest waves are
  // overdamped.
  [[nodiscard]] double longest_step(const Diagnostics& diagnostics) const override {
    constexpr double largest_span_times_rate = 0.25;
    double rate = 0;
    for (const auto& term : terms_) rate += term->slowest_rate(diagnostics);
    return std::min(scheme_->longest_step(diagnostics),
                    largest_span_times_rate / (rate * (around_pairs_ ? 2 : 1)));
  }

  // A source that is not stiff stays in the scheme, and so has its order.
  void step(State& from, State& to, double dt) override {
    const bool stiff = stiff_source_ && from.diagnostics.stiffness * dt > stiff_step;
    split_step(from, to, dt, stiff);
    const bool became_stiff =
        to.diagnostics.bad_cell || to.diagnostics.stiffness * dt > 2 * stiff_step;
    if (stiff_source_ && !stiff && became_stiff) split_step(from, to, dt, true);
  }

 private:
  using Terms = std::vector<SplitTerm*>;

  // A staggered scheme for a system takes the terms on the primal grid alone, around each pair of
  // steps, so that they need only one closure at the sides.
  void split_step(State& from, State& to, double dt, bool stiff) {
    Terms terms;
    for (const auto& term : terms_) terms.push_back(term.get());
    if (stiff) terms.push_back(stiff_source_.get());
    problem_.source().split_off(stiff);
    const bool from_primal = from.u.staggering() == Staggering::primal;
    const double before = around_pairs_ ? (from_primal ? dt : 0) : dt / 2;
    const double after = dt - before;

    if (before > 0 && !terms.empty()) {
      middle_.time = from.time;
      middle_.step = from.step;
      middle_.diagnostics = from.diagnostics;
      advance(terms, from, middle_, from.time, before);
      scheme_->step(middle_, to, dt);
    } else {
      scheme_->step(from, to, dt);
    }
    if (to.diagnostics.bad_cell) return;
    if (after > 0 && !terms.empty()) {
      std::ranges::reverse(terms);
      advance(terms, to, to, from.time + before, after);
      diagnose(to);
    }
    if (!to.diagnostics.bad_cell && restore_bounds(from, to)) diagnose(to);
  }

  /// Returns whether the diagnostics are now out of date.
  bool restore_bounds(const State& from, State& to) {
    if (!problem_.law().variables().fractions) return keep_tracer_bounds(problem_, from, to);
    normalise_volumes(problem_, to.u);
    const bool primal = to.u.staggering() == Staggering::primal;
    if (primal && sharpening_) sharpening_->apply(to.u);
    if (primal) bound_volumes(problem_, to.u);
    keep_tracer_bounds(problem_, from, to);
    return primal;
  }

  void diagnose(State& state) {
    state.diagnostics = problem_.diagnose(state.u, state.time, state.diagnostics.counters);
  }

  void advance(const Terms& terms, State& from, State& to, double time, double span) {
    const auto evolve = [&](Field& start, Field& end) {
      end.move_to(start.staggering());
      for (SplitTerm* term : terms)
        term->advance(term == terms.front() ? start : end, end, from.diagnostics, time, span);
    };
    if (follow_) copy_field(from.u, before_);
    evolve(from.u, to.u);
    for (std::size_t k = 0; k < from.carried.size(); ++k) {
      follow_ ? copy_field(from.carried[k], to.carried[k]) : evolve(from.carried[k], to.carried[k]);
    }
    if (!follow_) return;
    problem_.fill_ghosts(before_, unknowns(), to.time);
    problem_.fill_ghosts(to.u, unknowns(), to.time);
    follow_(before_, to);
  }

  Problem& problem_;
  std::unique_ptr<Scheme> scheme_;
  std::vector<std::unique_ptr<SplitTerm>> terms_;
  std::unique_ptr<SplitTerm> stiff_source_;
  decltype(SplitTerms::follow) follow_;
  bool around_pairs_;
  std::optional<Sharpening> sharpening_;
  State middle_;
  Field before_;
};

}  // namespace

void copy_field(const Field& from, Field& to) {
  if (&from == &to) return;
  to.move_to(from.staggering());
  std::copy_n(from.storage().data(), from.storage().size(), to.storage().data());
}

int split_terms_arrays(const Case& spec) {
  if (spec.scheme.splits_diffusion) return 2;
  const bool viscous = spec.equations.law.is_viscous;
  const bool splits = viscous || spec.sponge || !spec.source.terms.empty();
  const int fields = (splits ? 1 : 0) + (spec.sponge ? 1 : 0) + (viscous ? 4 : 0);
  return fields * spec.equations.variables.count() + (spec.sponge ? 1 : 0) +
         (spec.scheme.sharpen.value_or(false) ? 2 : 0);
}

std::unique_ptr<Scheme> with_split_terms(Problem& problem, std::unique_ptr<Scheme> scheme,
                                         SplitTerms terms) {
  const Case& spec = problem.spec();
  const bool diffusion =
      (terms.diffusion || spec.scheme.splits_diffusion) && spec.equations.diffusion > 0;
  const bool source = terms.source && problem.source().present();
  std::vector<std::unique_ptr<SplitTerm>> always;
  if (diffusion || source)
    always.push_back(make_scalar_terms(problem, scheme->unknowns(), diffusion, source));
  if (spec.equations.law.is_viscous)
    always.push_back(make_viscous_term(problem, scheme->unknowns()));
  if (spec.sponge)
    always.push_back(std::make_unique<SpongeTerm>(*problem.sponge(), scheme->unknowns()));
  // Splitting would make a steady state depend on the step.
  auto stiff = problem.source().state_terms() != nullptr && !spec.steady.wanted
                   ? make_stiff_source(problem)
                   : nullptr;
  const Variables& variables = spec.equations.variables;
  if (always.empty() && !stiff && variables.tracers == 0 && !variables.fractions) return scheme;
  return std::make_unique<SplitScheme>(problem, std::move(scheme), std::move(always),
                                       std::move(stiff), std::move(terms.follow));
}

}  // namespace machstem
