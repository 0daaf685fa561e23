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
  std::string walls{};      ///< the file of the walls at that time
  std::int64_t facets = 0;  ///< in it
};

/// The arrays over the cells that a file holds, the primitive variables first. The file is asked,
/// because a restart may change the case's fields.
std::vector<Frame::Array> arrays_in(const std::filesystem::path& file, const Case& spec);

/// None if the file is missing or damaged.
std::int64_t facets_in(const std::filesystem::path& file);

std::string xdmf_index(const Case& spec, std::span<const Frame> frames);
/// Of the frames that have facets.
std::string walls_xdmf_index(const Case& spec, std::span<const Frame> frames);

}  // namespace machstem
