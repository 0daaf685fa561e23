// The index by which ParaView and VisIt read a run's snapshots as a time series.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "machstem/casefile/case.hpp"

namespace machstem {

struct Frame {
  struct Array {
    std::string name;
    int value_bytes = sizeof(double);
  };

  std::string file;  ///< relative to the index
  double time = 0;
  std::vector<Array> arrays{};
};

/// The arrays over the cells that a file holds, the primitive variables first. The file is asked,
/// because a restart may change the case's fields.
std::vector<Frame::Array> arrays_in(const std::filesystem::path& file, const Case& spec);

std::string xdmf_index(const Case& spec, std::span<const Frame> frames);

}  // namespace machstem
