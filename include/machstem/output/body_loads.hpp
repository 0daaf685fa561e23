// forces.csv and surface_<name>.csv: what the fluid does to the bodies.
#pragma once

#include <filesystem>

#include "machstem/output/observer.hpp"
#include "machstem/output/running_table.hpp"
#include "machstem/output/stride_log.hpp"
#include "machstem/output/wall_mesh.hpp"
#include "machstem/problem/problem.hpp"
#include "machstem/refine/load_meter.hpp"

namespace machstem {

/// For a problem that has bodies.
class ForceHistory : public Observer {
 public:
  /// Collective. Keeps the rows that the file has for times up to `time`.
  ForceHistory(std::filesystem::path path, const Problem& problem, double time);

  void observe(const Observation& observation) override;
  void observe_level(const Hierarchy& finer, int level, double time) override;
  void enter_block(const Handover& handover, const State& state) override;

  /// Collective. Brings all rows so far to the disk, or throws.
  void sync() { table_.sync(); }

 private:
  void write(double time, const std::vector<BodyLoad>& loads);
  void write_rows_of_levels(const Observation& observation);

  const Problem& problem_;
  RunningTable table_;
  LoadMeter meter_;
  StrideLog log_;  ///< a series for each level
};

/// Collective. One file for each body, with the same rows in the same order on any number of ranks.
void write_surfaces(const std::filesystem::path& folder, const Problem& problem, const State& state,
                    const Hierarchy* finer, const WallColumns& further);

}  // namespace machstem
