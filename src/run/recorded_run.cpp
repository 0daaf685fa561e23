#include "machstem/run/recorded_run.hpp"

#include <fmt/core.h>

#include "machstem/core/collective.hpp"
#include "machstem/core/error.hpp"
#include "machstem/output/checkpointer.hpp"
#include "machstem/output/console.hpp"
#include "machstem/output/progress.hpp"
#include "machstem/run/closing.hpp"
#include "machstem/run/signals.hpp"
#include "machstem/run/stepper.hpp"
#include "machstem/run/time_loop.hpp"

namespace machstem {
namespace {

/// While it lives, signals and clocks ride on the reduction that each step makes anyway.
class Listening {
 public:
  Listening(Surveyor& surveyor, const Checkpointer& checkpointer) : surveyor_(surveyor) {
    surveyor.poll = [&checkpointer] {
      return checkpointer.requests() | (caught_stop_signal() != nullptr ? signal_request : 0U);
    };
  }
  Listening(const Listening&) = delete;
  Listening& operator=(const Listening&) = delete;
  ~Listening() { surveyor_.poll = nullptr; }

 private:
  Surveyor& surveyor_;
};

bool may_be_continued(const Case& spec, const RunOptions& options) {
  const CheckpointSpec& checkpoint = spec.checkpoint;
  return options.restart || checkpoint.interval || checkpoint.wall_interval ||
         checkpoint.wall_limit || (spec.time.max_steps && spec.output.snapshots);
}

std::string heading_of(const Simulation& simulation) {
  const Case& spec = simulation.spec();
  return fmt::format("{}: {} cells, {}, {}, to t = {:.9g}", spec.title.empty() ? spec.name : spec.title,
                     format_extents(spec.mesh.cells, spec.mesh.dimensions), spec.scheme.name,
                     counted(size_of(simulation.grid().comm()), "rank"), spec.time.end);
}

std::string reason_for_stop(const Simulation& simulation, Outcome outcome) {
  const State& state = simulation.state();
  if (outcome != Outcome::interrupted) {
    return state.time < simulation.spec().time.end ? "time.max_steps reached" : "";
  }
  std::string cause = "checkpoint.wall_limit is near";
  if ((state.survey.tally.requests & signal_request) != 0) {
    cause = fmt::format("caught {}", caught_stop_signal() != nullptr ? caught_stop_signal() : "a signal");
  }
  return fmt::format("{}; --restart continues from {}", cause, checkpoint_files.name(state.step));
}

/// Keeps the history that leads up to a failure, unless writing is what failed.
Outcome run_with_history(Simulation& simulation, const std::vector<Observer*>& observers,
                         History& history) {
  try {
    const Outcome outcome = run_time_loop(simulation, observers);
    history.sync();
    return outcome;
  } catch (const Error& error) {
    if (error.status() != ExitStatus::io) history.sync();
    throw;
  }
}

}  // namespace

Outcome run_and_record(Simulation& simulation, const RunOptions& options) {
  const Case& spec = simulation.spec();
  Problem& problem = simulation.problem();
  const Opening opening(simulation, options);
  const RunFolder& folder = opening.folder();
  if (simulation.state().step == 0) require_stable_step(simulation);

  opening.make_room();
  say(heading_of(simulation));
  SnapshotSeries series(folder.path(), problem, opening.snapshot_times());
  History history(folder / history_file, problem, simulation.state().step);
  Checkpointer checkpointer(folder, problem, simulation.scheme().unknowns(), history, series,
                            may_be_continued(spec, options));
  Progress progress(spec.time);
  const Listening listening(problem.surveyor(), checkpointer);
  try {
    const Outcome outcome =
        run_with_history(simulation, {&history, &series, &checkpointer, &progress}, history);
    Summary summary = summary_of(simulation, series, outcome);
    summary.reason = reason_for_stop(simulation, outcome);
    close_run(simulation, folder, summary);
    return outcome;
  } catch (const Error& error) {
    Summary summary = summary_of(simulation, series, Outcome::failed);
    summary.reason = error.what();
    close_failed_run(simulation, folder, summary);
    throw;
  }
}

}  // namespace machstem
