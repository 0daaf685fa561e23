// A snapshot at each output time, and the index of those so far.
#pragma once

#include <filesystem>
#include <vector>

#include "machstem/output/console/stopwatch.hpp"
#include "machstem/output/observer.hpp"
#include "machstem/output/xdmf.hpp"
#include "machstem/problem/problem.hpp"

namespace machstem {

/// Collective. Makes the index name just those snapshots that have these times and are still there.
std::vector<Frame> index_snapshots(const std::filesystem::path& folder, const Problem& problem,
                                   const std::vector<double>& times);

class SnapshotSeries : public Observer {
 public:
  /// Collective. Continues after snapshots with the given times.
  SnapshotSeries(std::filesystem::path folder, const Problem& problem, std::vector<double> times);

  void observe(const Observation& observation) override;
  /// Collective. Brings the index up to date.
  void sync();

  /// Of every snapshot since time zero, by number.
  [[nodiscard]] const std::vector<double>& times() const { return times_; }
  [[nodiscard]] const std::vector<Frame>& frames() const { return frames_; }

 private:
  [[nodiscard]] bool is_index_due() const;
  void renew_index();

  std::filesystem::path folder_;
  const Problem& problem_;
  std::vector<double> times_;
  std::vector<Frame> frames_;
  // Of the index, on rank 0.
  std::size_t indexed_ = frames_.size();  ///< frames
  std::int64_t index_debt_ = 0;           ///< its bytes, less those of the snapshots since
  double index_seconds_ = 0;              ///< that it took to write
  Stopwatch since_index_;
};

}  // namespace machstem
