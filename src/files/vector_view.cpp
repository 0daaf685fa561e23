#include "machstem/files/vector_view.hpp"

#include "machstem/files/hdf5_ids.hpp"

namespace machstem {

void VectorView::write(const std::filesystem::path& path) const {
  const auto require = [&](bool succeeded) {
    if (!succeeded) throw write_error(path, "HDF5 failed");
  };
  const int dimensions = static_cast<int>(components.size());
  std::array<hsize_t, max_dimensions + 1> extents{};
  std::ranges::copy(slowest_first(cells, dimensions), extents.begin());
  extents[dimensions] = max_dimensions;
  const Hdf5Id vectors = owned_id(H5Screate_simple(dimensions + 1, extents.data(), nullptr));
  const Hdf5Id scalars = space_of(cells, dimensions);
  extents[dimensions] = 1;
  std::string image;
  const Hdf5Id file = create_in_memory(path, file_access(), image);
  for (const std::string& source : sources) {
    const Hdf5Id layout = owned_id(H5Pcreate(H5P_DATASET_CREATE));
    std::array<hsize_t, max_dimensions + 1> start{};
    for (const std::string& component : components) {
      H5Sselect_hyperslab(vectors.get(), H5S_SELECT_SET, start.data(), nullptr, extents.data(),
                          nullptr);
      require(H5Pset_virtual(layout.get(), vectors.get(), source.c_str(), component.c_str(),
                             scalars.get()) >= 0);
      ++start[dimensions];
    }
    require(file && owned_id(H5Dcreate2(file.get(), source.c_str(), H5T_NATIVE_DOUBLE,
                                        vectors.get(), H5P_DEFAULT, layout.get(), H5P_DEFAULT)));
  }
  require(close_in_memory(file, image));
  replace_file(MPI_COMM_SELF, path, image);
}

}  // namespace machstem
