// How a run ended: summary.json for programs, and a closing report for people.
#pragma once

#include <string>
#include <vector>

#include "machstem/casefile/case.hpp"
#include "machstem/output/observer.hpp"

namespace machstem {

/// Of one primitive variable. `l1` and `l2` are means over the cells.
struct ErrorNorms {
  std::string variable;
  double l1 = 0, l2 = 0, linf = 0;
};

/// What the post-processing of a steady solution found.
struct ShockSummary {
  std::int64_t crossings = 0;  ///< x rows with a shock
  std::optional<double> x{};   ///< in 1D
  std::optional<double> l1_raw{}, l1_postprocessed{};
};

struct Summary {
  Outcome outcome = Outcome::completed;
  std::string reason{};  ///< why the run failed or stopped early
  double time = 0;
  std::int64_t steps = 0;
  int ranks = 1;
  Effort effort;
  std::string last_snapshot{};
  std::string solver_options{};
  std::string catalyst_failure{};
  std::vector<ErrorNorms> errors{};
  std::int64_t residual_evaluations = 0;  ///< of a steady run
  double imbalance = 1;                   ///< see `Simulation`
  std::optional<ShockSummary> shock{};
  std::vector<std::pair<std::string, double>> loads{};  ///< the last row of forces.csv
};

std::string summary_json(const Case& spec, const Summary& summary);
/// Whether such a file is there, and tells of a run that was done after so many steps.
bool reports_completion(const std::filesystem::path& path, std::int64_t steps);
std::string final_report(const Case& spec, const Summary& summary);

}  // namespace machstem
