#include "machstem/run/recorded_run.hpp"

#include <fmt/format.h>

#include <deque>
#include <utility>

#include "machstem/core/collective.hpp"
#include "machstem/core/failure.hpp"
#include "machstem/output/averages.hpp"
#include "machstem/output/body_loads.hpp"
#include "machstem/output/catalyst.hpp"
#include "machstem/output/checkpointer.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/output/console/progress.hpp"
#include "machstem/output/history.hpp"
#include "machstem/output/level_probes.hpp"
#include "machstem/output/maps/maps.hpp"
#include "machstem/output/probe_table.hpp"
#include "machstem/output/views/view.hpp"
#include "machstem/run/finalise.hpp"
#include "machstem/run/grid_watch.hpp"
#include "machstem/run/layer_watch.hpp"
#include "machstem/run/signals.hpp"
#include "machstem/run/steady_loop.hpp"
#include "machstem/run/stepper.hpp"
#include "machstem/run/time_loop.hpp"
#include "machstem/run/unused_options.hpp"

namespace machstem {
namespace {

/// While it lives, signals and clocks ride on the reduction that each step makes anyway.
class Listening {
 public:
  Listening(DiagnosticsMonitor& monitor, Checkpointer& checkpointer) : monitor_(monitor) {
    monitor.poll = [&checkpointer] {
      if (take_checkpoint_signal()) checkpointer.ask();
      return checkpointer.requests() | (caught_stop_signal() != nullptr ? signal_request : 0U);
    };
  }
  Listening(const Listening&) = delete;
  Listening& operator=(const Listening&) = delete;
  ~Listening() { monitor_.poll = nullptr; }

 private:
  DiagnosticsMonitor& monitor_;
};

/// A scheme without linear systems reads no solver options, which only its first step shows.
class OptionWatch : public Observer {
 public:
  void observe(const Observation& observation) override {
    if (!observation.first && !std::exchange(done_, true)) warn_of_unused_options();
  }

 private:
  bool done_ = false;
};

bool may_be_continued(const Case& spec, const RunOptions& options) {
  const CheckpointSpec& checkpoint = spec.checkpoint;
  return options.restart || checkpoint.interval || checkpoint.wall_interval ||
         checkpoint.wall_limit || (spec.time.max_steps && spec.output.snapshots);
}

std::string heading_of(const Simulation& simulation) {
  const Case& spec = simulation.spec();
  const std::string goal = spec.steady.wanted ? "a steady state by " + spec.steady.method.value()
                                              : fmt::format("t = {:.9g}", spec.time.end);
  const std::string levels =
      spec.refine.levels > 0 ? " and " + counted(spec.refine.levels, "finer level") : "";
  return fmt::format("{}: {} cells{}, {}, {}, to {}", spec.title.empty() ? spec.name : spec.title,
                     format_extents(spec.mesh.cells, spec.mesh.dimensions), levels,
                     spec.scheme.name, counted(size_of(simulation.grid().comm()), "rank"), goal);
}

std::string reason_for_stop(const Simulation& simulation, Outcome outcome) {
  const State& state = simulation.state();
  if (outcome != Outcome::interrupted) {
    const TimeSpec& time = simulation.spec().time;
    return time.max_steps && state.time < time.end ? "time.max_steps reached" : "";
  }
  std::string cause = "checkpoint.wall_limit is near";
  if (is_short_of_memory(simulation)) {
    cause =
        "the finer levels are about to outgrow the memory; on more nodes, or with fewer "
        "refine.levels";
    return fmt::format("{}, --restart continues from {}", cause, checkpoint_files.name(state.step));
  }
  if ((state.diagnostics.counters.requests & signal_request) != 0) {
    cause = fmt::format("caught {}",
                        caught_stop_signal() != nullptr ? caught_stop_signal() : "a signal");
  }
  return fmt::format("{}; --restart continues from {}", cause, checkpoint_files.name(state.step));
}

/// All that watches a run and writes into its folder.
class Recorder {
 public:
  Recorder(Simulation& simulation, const RunInitialiser& initialiser, Catalyst* catalyst,
           ProbeTable* probes, bool save_end)
      : simulation_(simulation),
        catalyst_(catalyst),
        probes_(probes),
        series_(initialiser.folder().path(), simulation.problem(),
                initialiser.record().snapshot_times),
        history_(initialiser.folder() / history_file, simulation.problem(),
                 simulation.state().step),
        checkpointer_(
            initialiser.folder(), simulation.problem(), simulation.scheme().unknowns(),
            [this] { return flush_output(); }, save_end),
        progress_(simulation.spec()) {
    if (probes != nullptr) probes->open(initialiser.folder() / probes_file, simulation.state());
    if (simulation.problem().bodies() != nullptr)
      forces_.emplace(initialiser.folder() / forces_file, simulation.problem(),
                      simulation.state().time);
    if (simulation.spec().results.averages) {
      averages_.emplace(initialiser.folder().path(), simulation.problem(),
                        initialiser.record().averaged_sums);
    }
    for (const ViewSpec& view : simulation.spec().results.views)
      views_.emplace_back(initialiser.folder().path(), simulation.problem(), view,
                          simulation.state());
    if (!simulation.spec().results.maps.empty()) {
      maps_.emplace(initialiser.folder().path(), simulation.problem(), simulation.state(),
                    simulation.hierarchy(), initialiser.record().maps);
    }
  }

  Outcome run() {
    std::vector<Observer*> observers{&history_, &series_, &checkpointer_, &options_,
                                     &grid_,    &layers_, &progress_};
    if (forces_) observers.insert(observers.begin(), &*forces_);
    if (averages_) observers.insert(observers.begin(), &*averages_);
    if (maps_) observers.insert(observers.begin(), &*maps_);
    for (View& view : views_) observers.insert(observers.begin(), &view);
    if (probes_ != nullptr) observers.insert(observers.begin(), probes_);
    if (catalyst_ != nullptr) observers.insert(observers.begin(), catalyst_);
    if (Hierarchy* finer = simulation_.hierarchy()) {
      finer->after_strides = [finer, observers](int level, double time) {
        for (Observer* observer : observers) observer->observe_level(*finer, level, time);
      };
    }
    const Listening listening(simulation_.problem().monitor(), checkpointer_);
    try {
      const Outcome outcome = run_time_loop(simulation_, observers);
      sync_all();
      return outcome;
    } catch (const Error& error) {
      require_shared(error);
      if (error.status() == ExitStatus::numerics) sync_all();  // it shows what led there
      throw;
    }
  }

  [[nodiscard]] Summary summary(Outcome outcome, const std::string& reason) const {
    Summary summary = summary_of(simulation_, series_, outcome);
    summary.reason = reason;
    if (catalyst_ != nullptr) summary.catalyst_failure = catalyst_->failure();
    return summary;
  }

  [[nodiscard]] WallColumns maps_on_walls() const {
    return maps_ ? maps_->on_walls() : WallColumns();
  }

 private:
  void sync_tables() {
    for (View& view : views_) view.sync();
    history_.sync();
    if (probes_ != nullptr) probes_->sync();
    if (forces_) forces_->sync();
  }

  void sync_all() {
    sync_tables();
    series_.sync();
  }

  RunRecord flush_output() {
    sync_tables();
    return {simulation_.effort(),
            series_.times(),
            catalyst_ != nullptr ? catalyst_->frames() : 0,
            averages_ ? averages_->sums(simulation_.state().time) : nullptr,
            maps_ ? maps_->record() : nullptr,
            simulation_.planned_blocks()};
  }

  Simulation& simulation_;
  Catalyst* catalyst_;
  ProbeTable* probes_;
  std::optional<Averages> averages_;
  std::deque<View> views_;
  std::optional<Maps> maps_;
  std::optional<ForceHistory> forces_;
  SnapshotSeries series_;
  History history_;
  Checkpointer checkpointer_;
  OptionWatch options_;
  GridWatch grid_{simulation_.problem()};
  LayerWatch layers_{simulation_.problem()};
  Progress progress_;
};

std::unique_ptr<ProbeTable> place_probes(const Simulation& simulation) {
  if (simulation.spec().results.probes.empty()) return nullptr;
  if (simulation.hierarchy() != nullptr)  // refuses one that lies in a body
    read_probes_in_patches(simulation.problem(), *simulation.hierarchy(), {});
  return std::make_unique<ProbeTable>(
      simulation.problem(), simulation.scheme().unknowns(),
      simulation.scheme().staggers() && simulation.hierarchy() == nullptr);
}

std::unique_ptr<Catalyst> start_catalyst(const Simulation& simulation,
                                         const RunInitialiser& initialiser) {
  if (!simulation.spec().catalyst) return nullptr;
  return std::make_unique<Catalyst>(simulation.problem(), simulation.state(),
                                    simulation.hierarchy(), initialiser.folder() / catalyst_folder,
                                    initialiser.record().catalyst_frames);
}

}  // namespace

Outcome run_and_record(Simulation& simulation, const RunOptions& options, SetUpWatch& watch) {
  const RunInitialiser initialiser(simulation, options);
  if (initialiser.finds_run_finished()) return Outcome::completed;
  if (simulation.state().step == 0) require_stable_step(simulation);
  const std::unique_ptr<ProbeTable> probes = place_probes(simulation);
  const std::unique_ptr<Catalyst> catalyst = start_catalyst(simulation, initialiser);
  watch.end();
  initialiser.make_room();  // only now, when nothing is left that could refuse the run
  say(heading_of(simulation));

  Recorder recorder(simulation, initialiser, catalyst.get(), probes.get(),
                    may_be_continued(simulation.spec(), options));
  try {
    const Outcome outcome = recorder.run();
    // As a failure, lest a batch job start it again as it is.
    if (outcome == Outcome::interrupted && is_short_of_memory(simulation))
      throw Error(ExitStatus::bad_input, reason_for_stop(simulation, outcome));
    finalise_run(simulation, initialiser.folder(),
                 recorder.summary(outcome, reason_for_stop(simulation, outcome)),
                 recorder.maps_on_walls());
    return outcome;
  } catch (const NotConverged& error) {
    finalise_run(simulation, initialiser.folder(),
                 recorder.summary(Outcome::not_converged, error.what()), {});
    throw;
  } catch (const Error& error) {
    require_shared(error);
    finalise_failed_run(simulation, initialiser.folder(),
                        recorder.summary(Outcome::failed, error.what()));
    throw;
  }
}

}  // namespace machstem
