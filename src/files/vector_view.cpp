#include "machstem/files/vector_view.hpp"

#include "machstem/files/hdf5_ids.hpp"

namespace machstem {

void write_vector_views(const std::filesystem::path& path, const std::vector<VectorView>& views) {
  const auto require = [&](bool succeeded) {
    if (!succeeded) throw write_error(path, "HDF5 failed");
  };
  std::string image;
  const Hdf5Id file = create_in_memory(path, file_access(), image);
  for (const auto& [name, source, components, shape] : views) {
    const int dimensions = shape.dimensions;
    std::array<hsize_t, max_dimensions + 1> extents{};
    std::ranges::copy(slowest_first(shape.whole, dimensions), extents.begin());
    extents[dimensions] = max_dimensions;
    const Hdf5Id vectors = owned_id(H5Screate_simple(dimensions + 1, extents.data(), nullptr));
    const Hdf5Id scalars = space_of(shape.whole, dimensions);
    extents[dimensions] = 1;
    const Hdf5Id layout = owned_id(H5Pcreate(H5P_DATASET_CREATE));
    std::array<hsize_t, max_dimensions + 1> start{};
    for (const std::string& component : components) {
      H5Sselect_hyperslab(vectors.get(), H5S_SELECT_SET, start.data(), nullptr, extents.data(),
                          nullptr);
      require(H5Pset_virtual(layout.get(), vectors.get(), source.c_str(), component.c_str(),
                             scalars.get()) >= 0);
      ++start[dimensions];
    }
    require(file && owned_id(H5Dcreate2(file.get(), name.c_str(), H5T_NATIVE_DOUBLE, vectors.get(),
                                        H5P_DEFAULT, layout.get(), H5P_DEFAULT)));
  }
  require(close_in_memory(file, image));
  replace_file(MPI_COMM_SELF, path, image);
}

}  // namespace machstem
