// probes.csv: the state at each probe after every step, on either grid.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

#include "machstem/output/observer.hpp"
#include "machstem/output/running_table.hpp"
#include "machstem/output/stride_log.hpp"
#include "machstem/problem/sampling/probes.hpp"

namespace machstem {

class ProbeTable : public Observer {
 public:
  /// Collective. Throws an Error if a probe cannot be placed, and touches no file yet.
  ProbeTable(const Problem& problem, Unknowns unknowns, bool staggers);

  /// Collective. Keeps the rows that the file has up to this state.
  void open(const std::filesystem::path& path, const State& state);

  void observe(const Observation& observation) override;
  void enter_block(const Handover& handover, const State& state) override;
  void observe_staggered(const State& state) override;
  void observe_level(const Hierarchy& finer, int level, double time) override;

  /// Collective. Brings all rows so far to the disk, or throws.
  void sync();

 private:
  struct Row {
    double time = 0;
    std::vector<ProbeReading> readings;
  };

  void write(const Row& row);
  void write_rows_of_levels();

  const Problem& problem_;
  Unknowns unknowns_;
  std::optional<ProbeSampler> primal_, staggered_;
  std::optional<RunningTable> table_;
  StrideLog log_;            ///< a series for each probe
  Row last_;                 ///< on the primal grid
  std::optional<Row> held_;  ///< on the staggered grid, until the next one is known
};

}  // namespace machstem
