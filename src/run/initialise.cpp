#include "machstem/run/initialise.hpp"

#include <fmt/format.h>

#include "machstem/casefile/reader.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/output/series.hpp"
#include "machstem/run/restart.hpp"

namespace machstem {
namespace {

bool restarts_in_place(const RunOptions& options) {
  if (!options.restart) return false;
  std::error_code missing;
  return options.restart->empty() ||
         equivalent(absolute(*options.restart).parent_path(), options.folder, missing);
}

RunRecord restore_named(Simulation& simulation, const std::filesystem::path& checkpoint) {
  try {
    return restore(simulation, checkpoint);
  } catch (const Error& error) {
    throw Error(ExitStatus::bad_input, error.what());
  }
}

}  // namespace

RunInitialiser::RunInitialiser(Simulation& simulation, const RunOptions& options)
    : simulation_(simulation),
      folder_(simulation.grid().comm(), options.folder),
      continues_folder_(restarts_in_place(options)) {
  if (options.restart) {
    restored_ = options.restart->empty() ? restore_newest(simulation, folder_)
                                         : restore_named(simulation, *options.restart);
  }
  if (!continues_folder_ && !options.overwrite) folder_.require_no_results();
  if (!restored_) simulation.start();
}

void RunInitialiser::make_room() const {
  std::string aside;
  if (!continues_folder_) {
    folder_.remove_results();
  } else if (restored_) {
    // First, so that the index never names a snapshot that has moved.
    index_snapshots(folder_.path(), simulation_.problem(), restored_->snapshot_times);
    aside =
        folder_.set_aside_after(simulation_.state().step, std::ssize(restored_->snapshot_times));
  } else {
    aside = folder_.set_aside_results();
  }
  if (!aside.empty()) say(fmt::format("results that this run replaces are now in {}", aside));
  folder_.write_case(resolved_toml(simulation_.spec()));
}

}  // namespace machstem
