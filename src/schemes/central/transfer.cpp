#include "machstem/schemes/central/transfer.hpp"

#include "machstem/core/phase.hpp"
#include "machstem/schemes/solve_check.hpp"

namespace machstem {

Transfer::Transfer(Problem& problem, const MakeReconstruction& make)
    : problem_(problem),
      positivity_(problem.spec().scheme.positivity.value_or(false)),
      sensitivity_(problem.law(), problem.spec().scheme.epsilon),
      reconstruction_(make(problem, sensitivity_)),
      parts_(problem.grid(), problem.law().components()),
      packets_(problem),
      limiter_(problem) {
  for (int d = 0; reconstruction_->marks_trouble() && d < problem.grid().dimensions(); ++d) {
    parts_.near_trouble.emplace_back(problem.grid(), 1);
  }
}

void Transfer::begin_step(const Survey& survey) {
  sensitivity_.adapt(survey);
  speed_ = survey.speed;
  solves_.failures = 0;
}

CellParts& Transfer::split(Field& averages, double time) {
  problem_.fill_ghosts(averages, Unknowns::averages, time);
  reconstruction_->reconstruct(averages, time, parts_, solves_);
  parts_.midpoint.move_to(averages.lattice());
  if (!positivity_) return parts_;
  const PhaseScope phase(Phase::limit);
  const Box box = problem_.grid().owned(averages.lattice());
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
    Tally tally = limiter_.mend(step, to.u);
    tally.limited = limited += tally.limited;
    tally.unsolved = solves_.failures;
    to.survey = problem_.survey(to.u, to.time, tally);
    require_solved(to.survey);
  } while (to.survey.bad_cell && to.survey.tally.pending > 0);
}

}  // namespace machstem
