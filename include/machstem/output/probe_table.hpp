// probes.csv: the state at each probe after every step, on either grid.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

#include "machstem/output/observer.hpp"
#include "machstem/output/running_table.hpp"
#include "machstem/problem/sampling/probes.hpp"

namespace machstem {

class ProbeTable : public Observer {
 public:
  /// Collective. Throws an Error if a probe cannot be placed, and touches no file yet.
  ProbeTable(const Problem& problem, Unknowns unknowns, bool staggers);

  /// Collective. Keeps the rows that the file has up to `time`.
  void open(const std::filesystem::path& path, double time);

  void observe(const Observation& observation) override { add_row(primal_, observation.state); }
  void observe_staggered(const State& state) override { add_row(staggered_.value(), state); }

  /// Collective. Brings all rows so far to the disk, or throws.
  void sync() { table_.value().sync(); }

 private:
  void add_row(ProbeSampler& sampler, const State& state);

  const Problem& problem_;
  ProbeSampler primal_;
  std::optional<ProbeSampler> staggered_;
  std::optional<RunningTable> table_;
  std::vector<double> row_;
};

}  // namespace machstem
