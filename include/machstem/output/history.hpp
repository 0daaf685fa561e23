// history.csv: totals, extrema and the case's integrals at every step on the primal grid.
#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "machstem/output/observer.hpp"
#include "machstem/output/running_table.hpp"
#include "machstem/problem/sampling/quantities.hpp"

namespace machstem {

class History : public Observer {
 public:
  /// Collective. Keeps the rows that the file has for steps up to `step`.
  History(std::filesystem::path path, const Problem& problem, std::int64_t step);

  void observe(const Observation& observation) override;
  void enter_block(const Handover& handover, const State& state) override;

  /// Collective. Brings all rows so far to the disk, or throws.
  void sync() { table_.sync(); }

 private:
  std::vector<double> integrate(VolumeIntegrals& coarsest, const Observation& observation) const;

  const Problem& problem_;
  RunningTable table_;
  std::optional<VolumeIntegrals> integrals_;
  std::vector<double> row_;
};

}  // namespace machstem
