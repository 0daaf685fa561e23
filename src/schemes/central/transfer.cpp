#include "machstem/schemes/central/transfer.hpp"

#include "machstem/core/phase.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/schemes/solve_check.hpp"

namespace machstem {
namespace {

/// The thesis's method is kept as it was published.
std::unique_ptr<FrontRule> front_rule_for(const CentralContext& context) {
  const Law& law = context.problem.law();
  if (context.method == CentralMethod::classic) return nullptr;
  if (law.components() == 1 && !context.problem.spec().steady.wanted)
    return make_scalar_fronts(context);
  return context.positivity && law.variables().energy ? make_gas_fronts(context) : nullptr;
}

}  // namespace

Transfer::Transfer(const CentralContext& context)
    : context_(context),
      problem_(context.problem),
      front_rule_(front_rule_for(context_)),
      reconstruction_(context.method == CentralMethod::classic
                          ? make_tensor_reconstruction(context_)
                          : make_line_reconstruction(context_, front_rule_.get())),
      subcells_(problem_.grid(), problem_.law().components(),
                context.method == CentralMethod::classic),
      fluxes_(problem_),
      sides_(problem_),
      limiter_(context_, sides_) {
  if (front_rule_) fronts_.emplace(context_, *front_rule_);
  if (problem_.bodies() != nullptr) leak_.emplace(problem_, sides_);
}

void Transfer::begin_step(const Diagnostics& diagnostics) {
  context_.epsilon.adapt(diagnostics);
  solves_.failures = 0;
}

Subcells& Transfer::reconstruct(Field& averages, const TimeStep& step) {
  sides_.widen_half_cells(averages, step.time);
  reconstruction_->reconstruct(averages, step, subcells_, solves_);
  sides_.restore_half_cells(averages, step.time);
  return subcells_;
}

void Transfer::add_fluxes(Field& averages, std::span<const TimeNode> nodes, const TimeStep& step) {
  reconstructed_ = &reconstruction_->reconstructed(averages);
  with_source_ = &fluxes_.add(*reconstructed_, nodes, step.dt, subcells_);
  sides_.close({averages, *reconstructed_, *with_source_, subcells_, step.time, step.dt}, nodes);
}

// The diagnostics tell whether another round is due, so a smooth step has one reduction. Where more
// rounds are likely, a reduction of the counts alone is cheaper than diagnostics to discard.
Counters Transfer::end_round(Counters counters, State& to) {
  if (++rounds_ > 1 || rounds_before_ > 1) {
    const PhaseScope phase(Phase::exchange);
    std::array sums{counters.pending, counters.fronts};
    MPI_Allreduce(MPI_IN_PLACE, sums.data(), 2, MPI_INT64_T, MPI_SUM, problem_.grid().comm());
    if (sums[0] + sums[1] > 0) return {.pending = sums[0], .fronts = sums[1]};
  }
  to.diagnostics = problem_.diagnose(to.u, to.time, counters);
  require_solved(to.diagnostics);
  return to.diagnostics.counters;
}

void Transfer::project_and_limit(const Field& averages, const TimeStep& step, State& to,
                                 const std::array<Field*, 2>& scratch) {
  const Projection::Donors donors{averages,  *reconstructed_, *with_source_,
                                  subcells_, step.time,       step.dt};
  Counters here{.fronts = fronts_ && fronts_->has_front(donors) ? 1 : 0,
                .unsolved = solves_.failures};
  limiter_.project(donors, *with_source_, to.u, scratch);
  rounds_ = 0;
  Counters everywhere;
  do {
    const Counters round = limiter_.limit(donors, to.u);
    here.limited += round.limited;
    here.pending = round.pending;
    if (leak_) problem_.bodies()->mass_lost = leak_->measure(donors);
    everywhere = end_round(here, to);
  } while (everywhere.pending > 0);

  if (everywhere.fronts > 0) {
    fronts_->check(donors, to.u, *scratch[0]);
    here.fronts = 0;
    int round = 0;
    do {
      here.pending = fronts_->repair(to.u, to.time, ++round);
    } while (end_round(here, to).pending > 0);
  }
  rounds_before_ = rounds_;
}

}  // namespace machstem
