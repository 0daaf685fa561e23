#include "machstem/output/series.hpp"

#include <algorithm>
#include <utility>

#include "machstem/core/collective.hpp"
#include "machstem/files/files.hpp"
#include "machstem/files/folder.hpp"
#include "machstem/output/level_files.hpp"
#include "machstem/output/snapshot.hpp"
#include "machstem/output/wall_mesh.hpp"

namespace machstem {
namespace {

Frame frame_at(std::int64_t number, double time) {
  return {.file = snapshot_files.name(number), .time = time, .walls = wall_files.name(number)};
}

/// For one rank. One file serves a hundred snapshots, and has the number of the first.
void show_velocity(Frame& frame, std::int64_t number, const std::filesystem::path& folder,
                   const Case& spec) {
  constexpr int batch = 100;
  const std::int64_t first = number / batch * batch;
  add_velocity(frame, folder / velocity_files.name(first), spec, [&] {
    std::vector<std::string> sources(batch);
    for (int k = 0; k < batch; ++k) sources[k] = snapshot_files.name(first + k);
    return sources;
  });
  add_velocity_of_levels(frame, folder / level_velocity_files.name(number), spec);
}

/// For one rank. Returns the bytes that it wrote.
std::int64_t write_index(const std::filesystem::path& folder, const Case& spec,
                         const std::vector<Frame>& frames) {
  std::int64_t bytes = 0;
  const auto renew = [&](std::string_view name, bool is_wanted, auto index) {
    if (!is_wanted) return void(std::filesystem::remove(folder / name));
    const std::string text = index(spec, frames);
    replace_file(MPI_COMM_SELF, folder / name, text);
    bytes += std::ssize(text);
  };
  renew(xdmf_file, !frames.empty(), xdmf_index);
  if (has_wall_mesh(spec))
    renew(walls_xdmf_file,
          std::ranges::any_of(frames, [](const Frame& frame) { return frame.counts.facets > 0; }),
          walls_xdmf_index);
  return bytes;
}

}  // namespace

std::vector<Frame> index_snapshots(const std::filesystem::path& folder, const Problem& problem,
                                   const std::vector<double>& times) {
  const Case& spec = problem.spec();
  const int count = static_cast<int>(times.size());
  std::vector<char> present(count);
  on_root(problem.grid().comm(), [&] {
    for (int n = 0; n < count; ++n) present[n] = exists(folder / snapshot_files.name(n)) ? 1 : 0;
  });
  MPI_Bcast(present.data(), count, MPI_CHAR, 0, problem.grid().comm());
  std::vector<Frame> frames;
  for (int n = 0; n < count; ++n) {
    if (present[n] != 0) frames.push_back(frame_at(n, times[n]));
  }
  on_root(problem.grid().comm(), [&] {
    auto frame = frames.begin();
    for (int n = 0; n < count; ++n) {
      if (present[n] == 0) continue;
      frame->arrays = arrays_in(folder / frame->file, spec);
      if (has_wall_mesh(spec)) frame->counts = counts_in(folder / frame->walls);
      frame->levels = levels_in(folder / frame->file, spec.mesh);
      show_velocity(*frame++, n, folder, spec);
    }
    write_index(folder, spec, frames);
  });
  return frames;
}

SnapshotSeries::SnapshotSeries(std::filesystem::path folder, const Problem& problem,
                               std::vector<double> times)
    : folder_(std::move(folder)),
      problem_(problem),
      times_(std::move(times)),
      frames_(index_snapshots(folder_, problem, times_)) {}

void SnapshotSeries::observe(const Observation& observation) {
  const double time = observation.state.time;
  if (!problem_.spec().output.snapshots || !observation.output_time) return;
  if (!frames_.empty() && frames_.back().time == time) return;
  const std::int64_t number = std::ssize(times_);
  Frame frame = frame_at(number, time);
  if (has_wall_mesh(problem_.spec()))
    frame.counts =
        write_walls(folder_ / frame.walls, problem_, observation.state, observation.finer);
  GridContents contents = snapshot_contents(problem_, observation.state);
  contents.levels = patch_lists(observation.finer);
  contents.write_levels = [&](Hdf5Writer& file) {
    write_snapshot_levels(file, observation.finer, contents.precision);
  };
  if (rank_in(problem_.grid().comm()) == 0) frame.levels = contents.levels;
  write_grid_file(folder_ / frame.file, problem_, observation.state, contents);
  for (const Dataset& dataset : contents.datasets)
    frame.arrays.push_back({dataset.name, static_cast<int>(contents.precision)});
  frame.arrays = in_index_order(std::move(frame.arrays), problem_.spec());
  times_.push_back(time);
  frames_.push_back(frame);
  on_root(problem_.grid().comm(), [&] {
    show_velocity(frames_.back(), number, folder_, problem_.spec());
    index_debt_ -= static_cast<std::int64_t>(file_size(folder_ / frame.file));
    if (is_index_due()) renew_index();
  });
}

// The index is replaced whole, so that it is never half written. To keep the cost linear in the
// snapshots, a long one waits until they have written as many bytes, or until its time is trifling.
bool SnapshotSeries::is_index_due() const {
  constexpr std::size_t short_index = 100;
  return frames_.size() <= short_index || index_debt_ <= 0 ||
         since_index_.seconds() > 1 + 100 * index_seconds_;
}

void SnapshotSeries::renew_index() {
  since_index_.reset();
  index_debt_ = write_index(folder_, problem_.spec(), frames_);
  index_seconds_ = since_index_.seconds();
  indexed_ = frames_.size();
}

void SnapshotSeries::sync() {
  on_root(problem_.grid().comm(), [&] {
    if (indexed_ < frames_.size()) renew_index();
  });
}

}  // namespace machstem
