#include "machstem/output/checkpointer.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <utility>

#include "machstem/files/files.hpp"
#include "machstem/output/console/console.hpp"

namespace machstem {
namespace {

constexpr std::size_t checkpoints_kept = 2;

const Stopwatch since_launch;

/// Until a checkpoint has been timed, the disk is taken to be a slow one.
double guess_save_seconds(const Problem& problem) {
  constexpr double bytes_per_second = 50e6;
  const auto values = static_cast<double>(problem.grid().mesh().cell_count());
  return values * problem.law().components() * sizeof(double) / bytes_per_second;
}

void remove_old_checkpoints(const RunFolder& folder) {
  const std::vector<std::int64_t> steps = checkpoint_files.numbers_in(folder.path());
  for (std::size_t i = 0; i + checkpoints_kept < steps.size(); ++i) {
    std::filesystem::remove(folder / checkpoint_files.name(steps[i]));
  }
}

}  // namespace

Checkpointer::Checkpointer(const RunFolder& folder, const Problem& problem, Unknowns unknowns,
                           std::function<RunRecord()> flush_output, bool save_end)
    : folder_(folder),
      problem_(problem),
      unknowns_(unknowns),
      flush_output_(std::move(flush_output)),
      save_end_(save_end),
      save_seconds_(guess_save_seconds(problem)) {}

unsigned Checkpointer::requests() {
  const CheckpointSpec& spec = problem_.spec().checkpoint;
  if (since_look_.seconds() > 1 && rank_in(problem_.grid().comm()) == 0) {
    since_look_.reset();
    std::error_code unknown;
    if (exists(folder_ / checkpoint_request_file, unknown)) ask();
  }
  unsigned requests = is_asked_ ? checkpoint_request : 0U;
  if (spec.wall_interval && since_save_.seconds() >= *spec.wall_interval) {
    requests |= checkpoint_request;
  }
  // Twice the time to the next chance of stopping, and to save then.
  const double margin = 2 * (longest_gap_ + save_seconds_);
  if (spec.wall_limit && since_launch.seconds() + margin >= *spec.wall_limit) {
    requests |= wall_limit_request;
  }
  return requests;
}

bool Checkpointer::due(const Observation& observation) const {
  if (observation.first && observation.state.step > 0)
    return false;  // it has just been read from one
  if (observation.outcome) return save_end_ || observation.outcome == Outcome::interrupted;
  const std::optional<double> interval = problem_.spec().checkpoint.interval;
  return (observation.state.diagnostics.counters.requests & checkpoint_request) != 0 ||
         (interval && observation.passes(*interval));
}

void Checkpointer::observe(const Observation& observation) {
  longest_gap_ = std::max(longest_gap_, since_moment_.seconds());
  if (due(observation)) save(observation);
  since_moment_.reset();
}

void Checkpointer::save(const Observation& observation) {
  const Stopwatch clock;
  write_checkpoint(folder_ / checkpoint_files.name(observation.state.step), problem_, unknowns_,
                   observation.state, observation.finer, flush_output_());
  on_root(problem_.grid().comm(), [&] {
    remove_old_checkpoints(folder_);
    std::filesystem::remove(folder_ / checkpoint_request_file);
  });
  if (std::exchange(is_asked_, false))
    say(fmt::format("saved {}, as asked", checkpoint_files.name(observation.state.step)));
  save_seconds_ = clock.seconds();
  since_save_.reset();
}

}  // namespace machstem
