// What the readers and writers of HDF5 share.
#pragma once

#include "machstem/files/hdf5.hpp"

namespace machstem {

/// Empty if the call that gave the id failed.
Hdf5Id owned_id(hid_t id);

/// Without locks, and with errors that print nothing.
Hdf5Id file_access();

/// A file that lives in `image` alone, where a full disk cannot harm HDF5.
Hdf5Id create_in_memory(const std::filesystem::path& name, const Hdf5Id& access,
                        std::string& image);
/// Leaves the whole file in the image, unless it returns false.
bool close_in_memory(const Hdf5Id& file, std::string& image);

std::array<hsize_t, max_dimensions> slowest_first(const Index& index, int dimensions);
Hdf5Id space_of(const Index& extents, int dimensions);
Hdf5Id selection_of(const Slab& slab);

}  // namespace machstem
