#include "machstem/run/restart.hpp"

#include <fmt/format.h>

#include "machstem/core/activity.hpp"
#include "machstem/core/failure.hpp"
#include "machstem/files/files.hpp"
#include "machstem/output/console/console.hpp"

namespace machstem {
namespace {

void require_end_ahead(const Simulation& simulation) {
  const double now = simulation.state().time;
  const double end = simulation.spec().time.end;
  if (end >= now) return;
  throw Error(ExitStatus::bad_input,
              fmt::format("it is at t = {}, which is past time.end = {}", now, end));
}

std::vector<std::int64_t> newest_steps_first(MPI_Comm comm, const RunFolder& folder) {
  std::vector<std::int64_t> steps;
  on_root(comm, [&] { steps = checkpoint_files.numbers_in(folder.path()); });
  int count = static_cast<int>(steps.size());
  MPI_Bcast(&count, 1, MPI_INT, 0, comm);
  steps.resize(count);
  MPI_Bcast(steps.data(), count, MPI_INT64_T, 0, comm);
  return {steps.rbegin(), steps.rend()};
}

}  // namespace

RunRecord restore(Simulation& simulation, const std::filesystem::path& checkpoint) {
  const Activity activity("reading a checkpoint");
  try {
    simulation.take_blocks(stored_blocks(simulation.grid().comm(), checkpoint));
    RunRecord record =
        read_checkpoint(checkpoint, simulation.problem(), simulation.scheme().unknowns(),
                        simulation.state(), simulation.hierarchy());
    require_end_ahead(simulation);
    simulation.set_initial_time(record.initial_time);
    simulation.resume(record.effort);
    simulation.set_changes(record.changes);
    say(fmt::format("restarting from {} at t = {:.9g}, step {}", checkpoint.string(),
                    simulation.state().time, simulation.state().step));
    return record;
  } catch (const Error& error) {
    throw Error(error.status(),
                fmt::format("cannot restart from {}: {}", checkpoint.string(), error.what()));
  }
}

std::optional<RunRecord> restore_newest(Simulation& simulation, const RunFolder& folder) {
  for (const std::int64_t step : newest_steps_first(simulation.grid().comm(), folder)) {
    try {
      return restore(simulation, folder / checkpoint_files.name(step));
    } catch (const Error& error) {
      require_shared(error);
      if (error.status() != ExitStatus::io) throw;
      warn(error.what());
    }
  }
  simulation.take_blocks({});
  say(fmt::format("{} has no checkpoint to restart from: starting afresh", folder.path().string()));
  return std::nullopt;
}

}  // namespace machstem
