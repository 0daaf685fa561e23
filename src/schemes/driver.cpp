#include "machstem/schemes/driver.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <utility>

#include "machstem/core/error.hpp"
#include "machstem/problem/sides/boundary.hpp"
#include "machstem/problem/source.hpp"
#include "machstem/schemes/band/band_step.hpp"
#include "machstem/schemes/fractions/interface_damping.hpp"
#include "machstem/schemes/split/thin_fronts.hpp"
#include "machstem/schemes/step_size.hpp"

namespace machstem {
namespace {

const Counters& require_solved(const Counters& counters) {
  if (counters.rateless > 0) {
    throw Error(ExitStatus::numerics,
                "reaction.rate is not a finite number in some cell that can react; look for a "
                "division by 0, the root or logarithm of a negative number, or a reaction that "
                "takes more heat than the cell has");
  }
  if (counters.unsolved == 0) return counters;
  throw Error(ExitStatus::numerics,
              "a compact system did not converge: choose other -compact_ksp_* or -compact_pc_* "
              "options (-compact_ksp_converged_reason tells why)");
}

std::vector<int> reacting_tracers(const Case& spec) {
  const Variables& variables = spec.equations.variables;
  std::vector<int> components;
  for (int c = variables.first_tracer(); c < variables.count(); ++c) {
    const auto joins = [&](const ReactionSpec& reaction) {
      return reaction.from == variables.primitive[c] || reaction.to == variables.primitive[c];
    };
    if (std::ranges::any_of(spec.reactions, joins)) components.push_back(c);
  }
  return components;
}

}  // namespace

StepDriver::StepDriver(Problem& problem, Scheme& scheme)
    : problem_(problem),
      scheme_(scheme),
      terms_(make_split_terms(problem, scheme)),
      follow_(scheme.omitted_terms().follow),
      around_pairs_(scheme.staggers() && !problem.spec().equations.law.is_scalar()),
      relaxes_(problem.law().variables().fractions && !problem.law().gas()->is_ideal()),
      reacting_(reacting_tracers(problem.spec())),
      repairs_(make_fraction_repairs(problem)),
      band_(problem.bodies() != nullptr ? std::make_unique<BandStep>(problem, scheme) : nullptr) {
  if (terms_.empty()) return;
  middle_ = problem.make_solution(scheme.make_carried(), true);
  if (follow_) before_ = Field(problem.grid(), problem.law().components());
}

StepDriver::~StepDriver() = default;

void StepDriver::start(State& state) {
  const Variables& variables = problem_.law().variables();
  state.bounds = {};
  for (int c = variables.first_tracer(); c < variables.count(); ++c) {
    for (const double value : {state.diagnostics.minimum[c], state.diagnostics.maximum[c]})
      state.bounds.include(c, value);
  }
  for (const int c : reacting_) {
    constexpr double ripple = 1e-3;  // of a file on another grid
    if (state.bounds.lowest[c] > -ripple && state.bounds.highest[c] < 1 + ripple) continue;
    throw Error(
        ExitStatus::bad_input,
        fmt::format("initial.{}: it goes from {:g} to {:g}, but a tracer that reacts is a "
                    "mass fraction, from 0 to 1",
                    variables.primitive[c], state.bounds.lowest[c], state.bounds.highest[c]));
  }
  for (const auto& term : terms_) term->check(state.diagnostics.scales);
  Step instant{state.time, 0, state.diagnostics.scales};
  instant.tally = [&](const Counters& counters, bool /*likely_last*/) {
    return require_solved(problem_.monitor().sum(counters));
  };
  scheme_.start(instant, state);
  if (!variables.fractions || !problem_.spec().initial.file) return;
  // Regridding overshoots.
  repair_with(state, [&](FractionRepair& repair) {
    if (!repair.reshapes()) repair.apply(state.u, state.bounds);
  });
  conclude(state, {});
}

// Splitting errs by about (span rate)^2 / 12. That binds only where even the longest waves are
// overdamped.
double StepDriver::longest_step(const Diagnostics& diagnostics) const {
  constexpr double largest_span_times_rate = 0.25;
  const double asked = largest_dt(problem_.spec(), diagnostics);
  if (!problem_.spec().time.cfl) return asked;
  double rate = 0;
  for (const auto& term : terms_) rate += term->slowest_rate(diagnostics);
  return std::min({asked, scheme_.longest_step(diagnostics),
                   largest_span_times_rate / (rate * (around_pairs_ ? 2 : 1))});
}

void StepDriver::watch(std::vector<FaceSheet> sheets) {
  const Counters own{.pending = problem_.crossings()->watch(std::move(sheets)) ? 1 : 0};
  if (problem_.monitor().sum(own).pending > 0) scheme_.watch_anew();
}

double StepDriver::spreading_rate(const Scales& scales) const {
  double rate = 0;
  for (const auto& term : terms_) rate += term->fastest_rate(scales);
  return rate;
}

void StepDriver::step(State& from, State& to, double dt) {
  Step step{from.time, dt, from.diagnostics.scales, to.diagnostics.bad_cell.has_value()};
  for (const auto& term : terms_) term->plan(step, from.diagnostics);
  const auto revises = [&](const auto& term) { return term->revise(step, to.diagnostics); };
  do {
    take(step, from, to);
  } while (std::ranges::any_of(terms_, revises));
}

// The splitting is Strang's (1968). A staggered scheme for a system takes the terms on the primal
// grid alone, around each pair of steps, so that they need only one closure at the sides.
void StepDriver::take(Step step, State& from, State& to) {
  const bool splits =
      std::ranges::any_of(terms_, [&](const auto& term) { return term->acts_in(step); });
  const bool from_primal = from.u.staggering() == Staggering::primal;
  const double first_part = around_pairs_ ? (from_primal ? step.dt : 0) : step.dt / 2;
  const double before = splits ? first_part : 0;
  const double after = splits ? step.dt - first_part : 0;
  const bool ends_with_scheme = after == 0 && !band_ && !relaxes_ &&
                                (repairs_.empty() || to.u.staggering() != Staggering::primal);
  problem_.source().split_off(step.stiff);
  was_split_ = step.stiff;
  Crossings* crossings = problem_.crossings();
  if (crossings != nullptr) crossings->begin_try();

  Counters counters;
  bool diagnosed = false;
  step.tally = [&](const Counters& own, bool likely_last) {
    diagnosed = likely_last && ends_with_scheme;
    return diagnosed ? diagnose(to, counters + own) : require_solved(problem_.monitor().sum(own));
  };

  // 1. The split terms, through the first part of the step.
  if (before > 0) counters = advance_terms(step, from, middle_, step.time, before);
  // 2. The scheme, after which materials relax; and beside it the band round the bodies.
  Solution& start = before > 0 ? middle_ : from;
  if (band_) band_->prepare(step, start);
  counters = counters + scheme_.step(step, start, to);
  if (relaxes_) relax_materials(problem_, start.u, to.u);
  if (band_) counters = counters + band_->follow(step, start, to);
  if (crossings != nullptr && to.u.staggering() == Staggering::primal)
    crossings->add(*scheme_.transfers());
  // 3. The split terms, through the rest.
  step.follows_scheme = true;
  if (after > 0) counters = counters + advance_terms(step, to, to, step.time + before, after);
  // 4. Fractions are brought within their bounds, and interfaces kept thin.
  to.bounds = tracer_bounds(from, to);
  const bool has_three_materials =
      problem_.law().gas() != nullptr && problem_.law().gas()->materials().size() > 2;
  if (band_ && (after > 0 || has_three_materials))
    band_->bounds().lend_masses(to.band.rows(), to.bounds);
  if (band_ && after > 0) band_->bounds().clip_volumes(to.band.rows());
  repair_with(to, [&](FractionRepair& repair) { repair.apply(to.u, to.bounds); });
  // 5. The reduction, unless the scheme's last tally was that.
  if (!diagnosed) conclude(to, counters);
}

void StepDriver::find_rates(State& state, const Scales& scales, const Box& cells, Solution& rates) {
  const Step instant{state.time, 0, scales};
  Bodies* bodies = band_ && problem_.bodies()->has_work() ? problem_.bodies() : nullptr;
  Crossings* crossings = problem_.crossings();
  if (crossings != nullptr) crossings->begin_try();
  if (bodies != nullptr) band_->prepare(instant, state);
  scheme_.find_rates(instant, state.u, cells, rates.u);
  if (bodies != nullptr) band_->find_rates(instant, state, rates);
  for (const auto& term : terms_) term->add_rates(instant, state, rates);
  if (bodies != nullptr)
    bodies->band_cells().store(rates.band.rows(), {0, bodies->band().inner}, rates.u);
  if (crossings == nullptr) return;
  crossings->add(*scheme_.transfers());
  crossings->clear();
  crossings->accept_try();
}

// The repairs work on cells, and so on most of the band too.
void StepDriver::repair_with(State& state, const std::function<void(FractionRepair&)>& act) {
  Bodies* bodies = state.u.staggering() == Staggering::primal ? problem_.bodies() : nullptr;
  const Stretch volumes{0, bodies != nullptr && !repairs_.empty() ? bodies->band().inner : 0};
  if (bodies != nullptr) bodies->band_cells().store(state.band.rows(), volumes, state.u);
  for (const auto& repair : repairs_) act(*repair);
  if (bodies == nullptr) return;
  bodies->band_cells().load(state.u, volumes, state.band.rows());
  bodies->show(state);
}

void StepDriver::bound_fractions(State& state, const std::vector<Box>& boxes) {
  for (const auto& repair : repairs_) {
    if (repair->reshapes()) continue;
    repair->confine(&boxes);
    repair->apply(state.u, state.bounds);
    for (int tries = 0;
         tries < 2 && problem_.monitor().sum({.pending = repair->pending()}).pending > 0; ++tries)
      repair->resume(state.u, state.bounds, false);
    repair->confine(nullptr);
  }
  for (const auto& term : terms_) term->mend(state.u, 0);
}

std::int64_t StepDriver::thin_fronts(std::span<const Box> boxes) const {
  std::int64_t count = 0;
  for (const auto& term : terms_) {
    if (term->thin_fronts() != nullptr &&
        term->acts_in({.time = 0, .dt = 0, .scales = {}, .stiff = was_split_}))
      count += term->thin_fronts()->count_within(boxes);
  }
  return count;
}

Counters StepDriver::diagnose(State& state, const Counters& own) {
  state.diagnostics = problem_.diagnose(state, own);
  return require_solved(state.diagnostics.counters);
}

// The far ripples of a fresh front may take the repair several more tries, and the last one clips
// what is left. A larger debt has no lender, as behind a burning front, and would only grow.
void StepDriver::conclude(State& state, Counters own) {
  constexpr double ripple = 1e-7;
  for (int tries_left = 8;; --tries_left) {
    own.pending = 0;
    for (const auto& repair : repairs_) own.pending += repair->pending();
    if (diagnose(state, own).pending == 0 || tries_left == 0) return;
    repair_with(state, [&](FractionRepair& repair) {
      for (const auto& term : terms_) term->mend(state.u, tries_left == 1 ? 0 : ripple);
      repair.resume(state.u, state.bounds, tries_left == 1);
    });
  }
}

// After the scheme, in place, the terms go in the reverse order.
Counters StepDriver::advance_terms(const Step& step, Solution& from, Solution& to, double time,
                                   double span) {
  Counters counters;
  const auto evolve = [&](Field& start, Field& end) {
    end.move_to(start.staggering());
    Field* latest = &start;
    for (std::size_t k = 0; k < terms_.size(); ++k) {
      SplitTerm& term = *terms_[&from == &to ? terms_.size() - 1 - k : k];
      if (term.acts_in(step))
        counters = counters + term.advance(step, *std::exchange(latest, &end), end, to.band_rows(),
                                           time, span);
    }
  };
  if (band_ && &from != &to)
    copy_rows(from.band.rows(), to.band.rows(), from.u.components(),
              problem_.bodies()->band().inner);
  if (follow_) copy_field(from.u, before_);
  evolve(from.u, to.u);
  for (std::size_t k = 0; k < from.carried.size(); ++k)
    follow_ ? copy_field(from.carried[k], to.carried[k]) : evolve(from.carried[k], to.carried[k]);
  if (!follow_) return counters;
  const double now = &from == &to ? step.time + step.dt : step.time;
  for (Field* field : {&before_, &to.u}) problem_.fill_ghosts(*field, scheme_.unknowns(), now);
  follow_(before_, to);
  return counters;
}

/// What has entered by the end of the step takes a reduction of its own, if that can change.
TracerRanges StepDriver::tracer_bounds(const State& from, const State& to) const {
  TracerRanges bounds = from.bounds;
  bounds.include(from.diagnostics.entering);
  for (const int c : reacting_) {
    for (const double end : {0.0, 1.0}) bounds.include(c, end);
  }
  const bool changes = problem_.boundaries().depend_on_time() || problem_.sponge() != nullptr;
  if (changes && problem_.law().variables().tracers > 0 && to.u.staggering() == Staggering::primal)
    bounds.include(problem_.monitor().merge(problem_.inflow(Staggering::primal, to.time).tracers));
  return bounds;
}

int driver_arrays(const Case& spec) {
  if (spec.scheme.splits_diffusion) return 2;
  const Variables& variables = spec.equations.variables;
  const bool viscous = spec.equations.law.is_viscous;
  const bool splits =
      viscous || spec.sponge || !spec.source.terms.empty() || !spec.reactions.empty();
  const int fields = (splits ? 1 : 0) + (spec.sponge ? 1 : 0) + (viscous ? 4 : 0);
  return fields * variables.count() + (spec.sponge ? 1 : 0) +
         (variables.first_mass_fraction() < variables.count() ? 5 : 0) +
         (variables.fractions ? square(variables.fractions->materials) - 2 : 0) +
         2 * static_cast<int>(spec.reactions.size()) +
         (spec.scheme.sharpen.value_or(false) ? 2 : 0) +
         (InterfaceDamping::is_needed(spec.equations.materials) ? 1 : 0);
}

}  // namespace machstem
