#include "machstem/output/series.hpp"

#include <utility>

#include <algorithm>
#include "machstem/files/files.hpp"
#include "machstem/files/folder.hpp"
#include "machstem/output/snapshot.hpp"
#include "machstem/output/wall_mesh.hpp"

namespace machstem {
namespace {

Frame frame_at(std::int64_t number, double time) {
  return {.file = snapshot_files.name(number), .time = time, .walls = wall_files.name(number)};
}

void write_index(const std::filesystem::path& folder, const Problem& problem,
                 std::vector<Frame>& frames) {
  const Case& spec = problem.spec();
  const auto renew = [&](std::string_view name, bool is_wanted, auto index) {
    if (is_wanted) return replace_file(MPI_COMM_SELF, folder / name, index(spec, frames));
    std::filesystem::remove(folder / name);
  };
  on_root(problem.grid().comm(), [&] {
    for (Frame& frame : frames) {
      if (!frame.arrays.empty()) continue;
      frame.arrays = arrays_in(folder / frame.file, spec);
      if (has_wall_mesh(spec)) frame.facets = facets_in(folder / frame.walls);
    }
    renew(xdmf_file, !frames.empty(), xdmf_index);
    if (has_wall_mesh(spec))
      renew(walls_xdmf_file, std::ranges::any_of(frames, &Frame::facets), walls_xdmf_index);
  });
}

}  // namespace

std::vector<Frame> index_snapshots(const std::filesystem::path& folder, const Problem& problem,
                                   const std::vector<double>& times) {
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
  write_index(folder, problem, frames);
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
  const Frame frame = frame_at(std::ssize(times_), time);
  if (has_wall_mesh(problem_.spec()))
    write_walls(folder_ / frame.walls, problem_, observation.state);
  write_snapshot(folder_ / frame.file, problem_, observation.state);
  times_.push_back(time);
  frames_.push_back(frame);
  write_index(folder_, problem_, frames_);
}

}  // namespace machstem
