#include "machstem/schemes/central/transfer.hpp"

#include "machstem/core/phase.hpp"
#include "machstem/schemes/solve_check.hpp"

namespace machstem {

Transfer::Transfer(Problem& problem, const MakeReconstruction& make)
    : problem_(problem),
      positivity_(problem.spec().scheme.positivity.value_or(false)),
      weno_epsilon_(problem.law(), problem.spec().scheme.epsilon),
      reconstruction_(make(problem, weno_epsilon_)),
      parts_(problem.grid(), problem.law().components()),
      packets_(problem),
      limiter_(problem) {
  for (int d = 0; reconstruction_->marks_trouble() && d < problem.grid().dimensions(); ++d) {
    parts_.near_trouble.emplace_back(problem.grid(), 1);
  }
}

void Transfer::begin_step(const Diagnostics& diagnostics) {
  weno_epsilon_.adapt(diagnostics);
  speed_ = diagnostics.speed;
  solves_.failures = 0;
}

CellParts& Transfer::split(Field& averages, double time) {
  problem_.fill_ghosts(averages, Unknowns::averages, time);
  reconstruction_->reconstruct(averages, time, parts_, solves_);
  parts_.midpoint.move_to(averages.staggering());
  if (!positivity_) return parts_;
  const PhaseScope phase(Phase::limit);
  const Box box = problem_.grid().owned(averages.staggering());
  for_each_row(box, [&](const Index& first) {
    problem_.law().replace_inadmissible(parts_.midpoint.at(first), averages.at(first), box.size(0));
  });
  return parts_;
}

void Transfer::gather(Field& averages, std::span<const Instant> instants, double dt, State& to,
                      const std::array<Field*, 2>& scratch) {
  Field& transported = packets_.add_transport(averages, instants, dt, parts_);
  const PacketLimiter::Step step{averages, transported, parts_,      instants[0].time,
                                 dt,       speed_,      *scratch[0], *scratch[1]};
  limiter_.gather(step, to.u);
  // One round is nearly always enough, and then the step has one global reduction.
  std::int64_t limited = 0;
  do {
    Counters counters = limiter_.mend(step, to.u);
    counters.limited = limited += counters.limited;
    counters.unsolved = solves_.failures;
    to.diagnostics = problem_.diagnose(to.u, to.time, counters);
    require_solved(to.diagnostics);
  } while (to.diagnostics.bad_cell && to.diagnostics.counters.pending > 0);
}

}  // namespace machstem
