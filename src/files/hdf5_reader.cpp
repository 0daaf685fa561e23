#include <fmt/format.h>
#include <fmt/ranges.h>
#include <hdf5_hl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <memory>
#include <system_error>

#include "machstem/files/hdf5_ids.hpp"

namespace machstem {
namespace {

Error unreadable_item(std::string_view kind, const std::string& name) {
  return unreadable(fmt::format("its {} \"{}\" is missing or damaged", kind, name));
}

Hdf5Id open_attribute(const Hdf5Id& file, const std::string& name) {
  Hdf5Id attribute = owned_id(H5Aopen(file.get(), name.c_str(), H5P_DEFAULT));
  if (!attribute) throw unreadable_item("attribute", name);
  return attribute;
}

Hdf5Id open_array(const Hdf5Id& file, const std::string& name) {
  Hdf5Id array = owned_id(H5Dopen2(file.get(), name.c_str(), H5P_DEFAULT));
  if (!array) throw unreadable_item("array", name);
  return array;
}

template <class T>
std::vector<T> read_numbers(const Hdf5Id& file, const std::string& name, hid_t type) {
  const Hdf5Id attribute = open_attribute(file, name);
  const hssize_t count =
      H5Sget_simple_extent_npoints(owned_id(H5Aget_space(attribute.get())).get());
  std::vector<T> values(std::max<hssize_t>(count, 0));
  if (count != 0 && H5Aread(attribute.get(), type, values.data()) < 0) {
    throw unreadable_item("attribute", name);
  }
  return values;
}

template <class T>
T read_number(const Hdf5Id& file, const std::string& name, hid_t type) {
  const std::vector<T> values = read_numbers<T>(file, name, type);
  if (values.size() != 1) throw unreadable_item("attribute", name);
  return values.front();
}

std::string read_text(const Hdf5Id& owner, const std::string& name) {
  const Hdf5Id attribute = open_attribute(owner, name);
  const Hdf5Id type = owned_id(H5Aget_type(attribute.get()));
  if (H5Tget_class(type.get()) != H5T_STRING ||
      H5Sget_simple_extent_npoints(owned_id(H5Aget_space(attribute.get())).get()) != 1)
    throw unreadable_item("attribute", name);
  if (H5Tis_variable_str(type.get()) > 0) {
    char* letters = nullptr;
    if (H5Aread(attribute.get(), type.get(), &letters) < 0)
      throw unreadable_item("attribute", name);
    const std::unique_ptr<char, herr_t (*)(void*)> owned(letters, H5free_memory);
    return letters != nullptr ? letters : "";
  }
  std::string text(H5Aget_storage_size(attribute.get()), '\0');
  if (H5Aread(attribute.get(), type.get(), text.data()) < 0)
    throw unreadable_item("attribute", name);
  return text.substr(0, text.find('\0'));
}

/// That of the scale which is attached to it, or else its label.
std::string dimension_name(const Hdf5Id& array, unsigned dimension) {
  std::array<char, 256> name{};
  const auto note = [](hid_t, unsigned, hid_t scale, void* found) -> herr_t {
    return H5Iget_name(scale, static_cast<char*>(found), 256) > 0 ? 1 : 0;
  };
  if (H5DSget_num_scales(array.get(), dimension) > 0) {
    H5DSiterate_scales(array.get(), dimension, nullptr, note, name.data());
  } else {
    H5DSget_label(array.get(), dimension, name.data(), name.size());
  }
  return name.data() + (name[0] == '/' ? 1 : 0);
}

}  // namespace

Error unreadable(const std::string& cause) { return {ExitStatus::io, cause}; }

Hdf5Reader::Hdf5Reader(const std::filesystem::path& path) {
  if (::access(path.c_str(), R_OK) != 0) throw unreadable(std::generic_category().message(errno));
  const Hdf5Id access = file_access();
  H5Pset_sieve_buf_size(access.get(), 0);  // it would also read the blocks beside this rank's
  file_ = owned_id(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access.get()));
  if (!file_) throw unreadable("it is truncated, damaged or not an HDF5 file");
}

bool Hdf5Reader::has_attribute(const std::string& name) const {
  return H5Aexists(file_.get(), name.c_str()) > 0;
}

std::int64_t Hdf5Reader::integer(const std::string& name) const {
  return read_number<std::int64_t>(file_, name, H5T_NATIVE_INT64);
}

double Hdf5Reader::real(const std::string& name) const {
  return read_number<double>(file_, name, H5T_NATIVE_DOUBLE);
}

std::vector<double> Hdf5Reader::reals(const std::string& name) const {
  return read_numbers<double>(file_, name, H5T_NATIVE_DOUBLE);
}

std::string Hdf5Reader::text(const std::string& name) const { return read_text(file_, name); }

bool Hdf5Reader::has_array(const std::string& name) const {
  return H5Lexists(file_.get(), name.c_str(), H5P_DEFAULT) > 0;
}

std::vector<std::string> Hdf5Reader::array_names() const {
  std::vector<std::string> names;
  const auto note = [](hid_t, const char* name, const H5L_info_t*, void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return 0;
  };
  H5Literate(file_.get(), H5_INDEX_NAME, H5_ITER_INC, nullptr, note, &names);
  std::erase_if(names, [&](const std::string& name) {
    return static_cast<bool>(owned_id(H5Gopen2(file_.get(), name.c_str(), H5P_DEFAULT)));
  });
  return names;
}

Precision Hdf5Reader::precision(const std::string& name) const {
  const Hdf5Id type = owned_id(H5Dget_type(open_array(file_, name).get()));
  return H5Tget_size(type.get()) == sizeof(float) ? Precision::single : Precision::full;
}

std::vector<std::int64_t> Hdf5Reader::shape(const std::string& name) const {
  const Hdf5Id space = owned_id(H5Dget_space(open_array(file_, name).get()));
  std::vector<hsize_t> extents(std::max(H5Sget_simple_extent_ndims(space.get()), 0));
  H5Sget_simple_extent_dims(space.get(), extents.data(), nullptr);
  return {extents.rbegin(), extents.rend()};
}

std::vector<double> Hdf5Reader::read(const std::string& name, const Slab& slab) const {
  const std::vector<std::int64_t> found = shape(name);
  const auto needed = std::span(slab.whole).first(slab.dimensions);
  if (!std::ranges::equal(found, needed)) {
    throw unreadable(fmt::format("its array \"{}\" has {} values where the grid needs {}", name,
                                 fmt::join(found, " x "), fmt::join(needed, " x ")));
  }
  std::vector<Run> runs(slab.dimensions);
  for (int d = 0; d < slab.dimensions; ++d) runs[d] = {slab.start[d], slab.count[d]};
  return read(name, runs);
}

std::vector<double> Hdf5Reader::read(const std::string& name, std::span<const Run> runs) const {
  std::vector<hsize_t> starts;
  std::vector<hsize_t> counts;
  hsize_t size = 1;
  for (const Run& run : runs) {
    starts.insert(starts.begin(), run.first);
    counts.insert(counts.begin(), run.count);
    size *= run.count;
  }
  const Hdf5Id array = open_array(file_, name);
  const Hdf5Id selection = owned_id(H5Dget_space(array.get()));
  if (!runs.empty())
    H5Sselect_hyperslab(selection.get(), H5S_SELECT_SET, starts.data(), nullptr, counts.data(),
                        nullptr);
  const Hdf5Id memory =
      owned_id(H5Screate_simple(static_cast<int>(runs.size()), counts.data(), nullptr));
  std::vector<double> values(size);
  if (H5Dread(array.get(), H5T_NATIVE_DOUBLE, memory.get(), selection.get(), H5P_DEFAULT,
              values.data()) < 0)
    throw unreadable_item("array", name);
  return values;
}

std::vector<std::string> Hdf5Reader::dimension_names(const std::string& name) const {
  const Hdf5Id array = open_array(file_, name);
  std::vector<std::string> names;
  for (auto left = static_cast<unsigned>(shape(name).size()); left > 0; --left)
    names.push_back(dimension_name(array, left - 1));
  return names;
}

bool Hdf5Reader::is_bare_dimension(const std::string& name) const {
  const Hdf5Id array = open_array(file_, name);
  return H5Aexists(array.get(), "NAME") > 0 &&
         read_text(array, "NAME").starts_with("This is a netCDF dimension but not");
}

std::optional<double> Hdf5Reader::real_of(const std::string& array, const std::string& name) const {
  const Hdf5Id owner = open_array(file_, array);
  if (H5Aexists(owner.get(), name.c_str()) <= 0) return std::nullopt;
  return read_number<double>(owner, name, H5T_NATIVE_DOUBLE);
}

}  // namespace machstem
