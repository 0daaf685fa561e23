// All that a run will write.
#pragma once

#include "machstem/run/studies/cost.hpp"

namespace machstem {

struct DiskUse {
  std::string kind;  ///< such as "11 snapshots"
  double written = 0;
  double kept = 0;  ///< at once; some files replace each other
};

/// Without any finer levels.
double bytes_of_snapshot(const Case& spec);

/// Leaves out what a Catalyst script writes. The run is taken to scale perfectly to the ranks.
std::vector<DiskUse> estimate_disk_use(const Case& spec, const Cost& cost, int ranks);

}  // namespace machstem
