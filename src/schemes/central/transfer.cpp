#include "machstem/schemes/central/transfer.hpp"

#include "machstem/core/phase.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/schemes/solve_check.hpp"

namespace machstem {

Transfer::Transfer(Problem& problem, CentralMethod method)
    : problem_(problem),
      epsilon_(problem.law(), problem.spec().scheme.epsilon),
      reconstruction_(method == CentralMethod::classic
                          ? make_tensor_reconstruction(problem, epsilon_)
                          : make_line_reconstruction(problem, epsilon_, method)),
      subcells_(problem.grid(), problem.law().components(), method == CentralMethod::classic),
      fluxes_(problem),
      sides_(problem),
      limiter_(problem, sides_) {
  if (problem.bodies() != nullptr) leak_.emplace(problem, sides_);
}

void Transfer::begin_step(const Diagnostics& diagnostics) {
  epsilon_.adapt(diagnostics);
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

bool Transfer::anywhere(bool here) const {
  const PhaseScope phase(Phase::exchange);
  int found = here ? 1 : 0;
  MPI_Allreduce(MPI_IN_PLACE, &found, 1, MPI_INT, MPI_LOR, problem_.grid().comm());
  return found != 0;
}

void Transfer::project_and_limit(const Field& averages, const TimeStep& step, State& to,
                                 const std::array<Field*, 2>& scratch) {
  const Projection::Donors donors{averages,  *reconstructed_, *with_source_,
                                  subcells_, step.time,       step.dt};
  limiter_.project(donors, *with_source_, to.u, scratch);
  // The diagnostics tell whether another round is due, so most steps have one reduction. After a
  // step that needed more, a reduction of the count alone is cheaper than diagnostics to discard.
  int rounds = 0;
  Counters counters;
  do {
    do {
      const Counters round = limiter_.limit(donors, to.u);
      counters.limited += round.limited;
      counters.pending = round.pending;
      ++rounds;
    } while (rounds_before_ > 1 && anywhere(counters.pending > 0));
    if (leak_) problem_.bodies()->mass_lost = leak_->measure(donors);
    counters.unsolved = solves_.failures;
    to.diagnostics = problem_.diagnose(to.u, to.time, counters);
    require_solved(to.diagnostics);
  } while (to.diagnostics.counters.pending > 0);
  rounds_before_ = rounds;
}

}  // namespace machstem
