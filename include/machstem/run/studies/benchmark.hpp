// The speed and memory of a scheme.
#pragma once

#include "machstem/core/phase.hpp"
#include "machstem/output/console/report.hpp"
#include "machstem/run/studies/trial.hpp"

namespace machstem {

/// Times are the slowest rank's wall time over all the cells of the grid.
struct Measurement {
  std::string scheme;
  Case spec;
  int ranks = 1;
  int stages = 1;
  std::int64_t steps = 0;
  double seconds = 0;
  double bytes_per_cell = 0;
  std::array<double, phase_names.size()> phase_seconds{};

  [[nodiscard]] double ns_per_cell_step() const {
    return 1e9 * seconds / static_cast<double>(steps * spec.mesh.cell_count());
  }
};

/// Collective. Steps for about `seconds` after a short warm-up; through the whole case if that is
/// 0.
Measurement measure(const Subject& subject, const std::string& variant, const Case& spec,
                    double seconds);

/// Double-precision operations per second of one core that does nothing but fused multiply-adds.
double peak_flops();

Table benchmark_table(const std::vector<Measurement>& measurements);
std::string benchmark_json(const std::vector<Measurement>& measurements, double peak);

}  // namespace machstem
