// Decides when a run saves itself, and keeps its last two checkpoints.
#pragma once

#include <functional>

#include "machstem/files/folder.hpp"
#include "machstem/output/checkpoint.hpp"
#include "machstem/output/console/stopwatch.hpp"

namespace machstem {

/// Observes after the writers of other output, whose extent a checkpoint records.
class Checkpointer : public Observer {
 public:
  /// `flush_output` brings that output to the disk and tells how far it has come. With `save_end`,
  /// a run that completes is saved too, so that it can be extended.
  Checkpointer(const RunFolder& folder, const Problem& problem, Unknowns unknowns,
               std::function<RunRecord()> flush_output, bool save_end);

  void observe(const Observation& observation) override;

  /// For a checkpoint soon, on behalf of the user. One rank is enough.
  void ask() { is_asked_ = true; }
  /// What this rank asks for: by its clock, by `ask`, or by the user's file in the folder.
  [[nodiscard]] unsigned requests();

 private:
  [[nodiscard]] bool due(const Observation& observation) const;
  void save(const Observation& observation);

  const RunFolder& folder_;
  const Problem& problem_;
  Unknowns unknowns_;
  std::function<RunRecord()> flush_output_;
  bool save_end_;
  bool is_asked_ = false;
  Stopwatch since_save_, since_moment_, since_look_;
  double save_seconds_;
  double longest_gap_ = 0;  ///< seconds from one observation to the next
};

}  // namespace machstem
