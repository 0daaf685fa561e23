// A small HDF5 file that shows arrays of other files as arrays of vectors.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "machstem/files/hdf5.hpp"

namespace machstem {

/// ParaView's Xdmf3 reader cannot join components, and a copy would make a snapshot half as large
/// again. So the vectors are a virtual dataset, with three components of which any lacking are 0.
struct VectorView {
  std::string name;
  std::string source;                   ///< a file in the same folder, now or later
  std::vector<std::string> components;  ///< arrays in it, one for each direction
  Slab shape;                           ///< of each of those
};

/// For one rank.
void write_vector_views(const std::filesystem::path& path, const std::vector<VectorView>& views);

}  // namespace machstem
