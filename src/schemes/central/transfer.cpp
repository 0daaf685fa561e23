#include "machstem/schemes/central/transfer.hpp"

#include "machstem/schemes/solve_check.hpp"

namespace machstem {

Transfer::Transfer(Problem& problem, CentralMethod method)
    : problem_(problem),
      epsilon_(problem.law(), problem.spec().scheme.epsilon),
      reconstruction_(method == CentralMethod::classic
                          ? make_tensor_reconstruction(problem, epsilon_)
                          : make_line_reconstruction(problem, epsilon_, method)),
      subcells_(problem.grid(), problem.law().components(), method == CentralMethod::classic),
      transport_(problem),
      limiter_(problem) {}

void Transfer::begin_step(const Diagnostics& diagnostics) {
  epsilon_.adapt(diagnostics);
  solves_.failures = 0;
}

Subcells& Transfer::reconstruct(Field& averages, const TimeStep& step) {
  reconstruction_->reconstruct(averages, step, subcells_, solves_);
  return subcells_;
}

void Transfer::add_transport(Field& averages, std::span<const TimeNode> nodes,
                             const TimeStep& step) {
  with_source_ = &transport_.add(averages, nodes, step.dt, subcells_);
}

void Transfer::project_and_limit(const Field& averages, const TimeStep& step, State& to,
                                 const std::array<Field*, 2>& scratch) {
  const Projection::Donors donors{averages, *with_source_, subcells_, step.time, step.dt};
  limiter_.project(donors, *with_source_, to.u, scratch);
  // One round is nearly always enough, and then the step has one global reduction.
  std::int64_t limited = 0;
  do {
    Counters counters = limiter_.limit(donors, to.u);
    counters.limited = limited += counters.limited;
    counters.unsolved = solves_.failures;
    to.diagnostics = problem_.diagnose(to.u, to.time, counters);
    require_solved(to.diagnostics);
  } while (to.diagnostics.counters.pending > 0);
}

}  // namespace machstem
