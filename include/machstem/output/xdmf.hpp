// The index by which ParaView and VisIt read a run's snapshots as a time series.
#pragma once

#include <span>
#include <string>

#include "machstem/casefile/case.hpp"

namespace machstem {

struct Frame {
  std::string file;  ///< relative to the index
  double time = 0;
};

std::string xdmf_index(const Case& spec, std::span<const Frame> frames);

}  // namespace machstem
