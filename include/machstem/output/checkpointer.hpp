// Decides when a run saves itself, and keeps its last two checkpoints.
#pragma once

#include "machstem/output/folder.hpp"
#include "machstem/output/history.hpp"
#include "machstem/output/series.hpp"

namespace machstem {

/// Observes after the history and the snapshots, whose extent a checkpoint records.
class Checkpointer : public Observer {
 public:
  /// With `save_end`, a run that completes is saved too, so that it can be extended.
  Checkpointer(const RunFolder& folder, const Problem& problem, Unknowns unknowns, History& history,
               const SnapshotSeries& series, bool save_end);

  void observe(const Moment& moment) override;

  /// What this rank's clock asks for.
  [[nodiscard]] unsigned requests() const;

 private:
  [[nodiscard]] bool due(const Moment& moment) const;
  void save(const Moment& moment);

  const RunFolder& folder_;
  const Problem& problem_;
  Unknowns unknowns_;
  History& history_;
  const SnapshotSeries& series_;
  bool save_end_;
  Stopwatch since_save_, since_moment_;
  double save_seconds_;
  double longest_gap_ = 0;  ///< seconds from one moment to the next
};

}  // namespace machstem
