// What can be said of a scheme, or of a jump, without running anything.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "machstem/casefile/case.hpp"
#include "machstem/output/console/report.hpp"

namespace machstem {

struct Analysis {
  /// Named numbers, with a line on what each means.
  Table figures{{{"quantity"}, {"value", "{:.6g}"}, {"meaning"}}};
  std::vector<std::pair<std::string, Table>> curves;  ///< by file name
};

/// Of the scheme of a 1D advection case, at its CFL number.
Analysis analyze_scheme(const Case& spec);

/// Of the jump across x between two primitive states of the Euler equations.
Analysis analyze_jump(const std::vector<double>& left, const std::vector<double>& right,
                      const Material& ideal_gas);

}  // namespace machstem
