// A small HDF5 file that shows arrays of other files as arrays of vectors.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "machstem/core/mesh.hpp"

namespace machstem {

/// ParaView's Xdmf3 reader cannot join components, and a copy would make a snapshot half as large
/// again. So the vectors are a virtual dataset, with three components of which any lacking are 0.
struct VectorView {
  std::vector<std::string>
      sources;  ///< files in the same folder, now or later; each names its dataset
  std::vector<std::string> components;  ///< arrays in them, one for each direction
  Index cells;

  /// For one rank.
  void write(const std::filesystem::path& path) const;
};

}  // namespace machstem
