#include "machstem/output/series.hpp"

#include <utility>

#include "machstem/files/files.hpp"
#include "machstem/files/folder.hpp"
#include "machstem/output/snapshot.hpp"

namespace machstem {
namespace {

void write_index(const std::filesystem::path& folder, const Problem& problem,
                 std::vector<Frame>& frames) {
  on_root(problem.grid().comm(), [&] {
    for (Frame& frame : frames) {
      if (frame.arrays.empty()) frame.arrays = arrays_in(folder / frame.file, problem.spec());
    }
    if (frames.empty()) {
      std::filesystem::remove(folder / xdmf_file);
    } else {
      replace_file(MPI_COMM_SELF, folder / xdmf_file, xdmf_index(problem.spec(), frames));
    }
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
    if (present[n] != 0) frames.push_back({snapshot_files.name(n), times[n]});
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
  const std::string name = snapshot_files.name(std::ssize(times_));
  write_snapshot(folder_ / name, problem_, observation.state);
  times_.push_back(time);
  frames_.push_back({name, time});
  write_index(folder_, problem_, frames_);
}

}  // namespace machstem
