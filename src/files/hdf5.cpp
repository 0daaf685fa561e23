#include "machstem/files/hdf5.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <hdf5_hl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "machstem/core/collective.hpp"
#include "machstem/core/failure.hpp"
#include "machstem/files/hdf5_ids.hpp"

namespace machstem {
namespace {

/// For less, opening a file through MPI-IO takes longer than writing it.
constexpr std::int64_t small_file_bytes = 1 << 18;

std::string latest_cause;

/// HDF5 forgets an error at its next call, even one that only releases an id.
herr_t note_cause(hid_t stack, void* /*context*/) {
  const auto innermost = [](unsigned depth, const H5E_error2_t* error, void*) -> herr_t {
    if (depth == 0 && error->desc != nullptr) latest_cause = error->desc;
    return 0;
  };
  return H5Ewalk2(stack, H5E_WALK_UPWARD, innermost, nullptr);
}

/// MPI-IO takes what precedes a colon for the name of a file system, and Open MPI overruns a buffer
/// on a path of over 240 bytes. Such paths go through /proc.
Hdf5Id create_file(const std::filesystem::path& path, const Hdf5Id& access) {
  constexpr std::size_t longest_path = 200;
  const std::string& text = path.native();
  const bool awkward = text.size() > longest_path || text.find(':') != std::string::npos;
  const int folder = awkward ? ::open(path.parent_path().c_str(), O_PATH) : -1;
  const std::filesystem::path name =
      folder < 0 ? path : fmt::format("/proc/self/fd/{}", folder) / path.filename();
  Hdf5Id file = owned_id(H5Fcreate(name.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access.get()));
  if (folder >= 0) ::close(folder);
  return file;
}

Hdf5Id scalar_space() { return owned_id(H5Screate(H5S_SCALAR)); }

}  // namespace

Hdf5Id owned_id(hid_t id) {
  Hdf5Id handle;
  if (id >= 0) *handle.receive() = id;
  return handle;
}

Hdf5Id file_access() {
  H5Eset_auto2(H5E_DEFAULT, note_cause, nullptr);
  Hdf5Id access = owned_id(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
  H5Pset_file_locking(access.get(), false, true);  // many parallel file systems have no locks
#else
  ::setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0);
#endif
  return access;
}

std::array<hsize_t, max_dimensions> slowest_first(const Index& index, int dimensions) {
  std::array<hsize_t, max_dimensions> reversed{};
  std::reverse_copy(index.begin(), index.begin() + dimensions, reversed.begin());
  return reversed;
}

Hdf5Id space_of(const Index& extents, int dimensions) {
  return owned_id(H5Screate_simple(dimensions, slowest_first(extents, dimensions).data(), nullptr));
}

Hdf5Id selection_of(const Slab& slab) {
  Hdf5Id space = space_of(slab.whole, slab.dimensions);
  H5Sselect_hyperslab(space.get(), H5S_SELECT_SET,
                      slowest_first(slab.start, slab.dimensions).data(), nullptr,
                      slowest_first(slab.count, slab.dimensions).data(), nullptr);
  return space;
}

// H5Fget_file_image would spoil the checksum of the superblock, so HDF5 is lent the memory.
Hdf5Id create_in_memory(const std::filesystem::path& name, const Hdf5Id& access,
                        std::string& image) {
  constexpr std::size_t increment = 16384;
  H5FD_file_image_callbacks_t lender{};
  lender.image_realloc = [](void*, std::size_t size, H5FD_file_image_op_t, void* bytes) -> void* {
    static_cast<std::string*>(bytes)->resize(size);
    return static_cast<std::string*>(bytes)->data();
  };
  lender.image_free = [](void*, H5FD_file_image_op_t, void*) -> herr_t { return 0; };
  lender.udata_copy = [](void* bytes) { return bytes; };
  lender.udata_free = [](void*) -> herr_t { return 0; };
  lender.udata = &image;
  H5Pset_fapl_core(access.get(), increment, false);
  H5Pset_file_image_callbacks(access.get(), &lender);
  return owned_id(H5Fcreate(name.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access.get()));
}

bool close_in_memory(const Hdf5Id& file, std::string& image) {
  const bool is_flushed = H5Fflush(file.get(), H5F_SCOPE_LOCAL) >= 0;
  const ssize_t size = H5Fget_file_image(file.get(), nullptr, 0);
  if (!is_flushed || size <= 0 || H5Fclose(file.get()) < 0) return false;
  image.resize(size);
  return true;
}

void release_hdf5_id(const hid_t* id) {
  if (H5Iis_valid(*id) > 0) H5Idec_ref(*id);
}

Slab Slab::of(const Grid& grid, Staggering staggering) {
  Slab slab{.dimensions = grid.dimensions(), .start = grid.start()};
  for (int d = 0; d < grid.dimensions(); ++d) {
    slab.whole[d] = grid.mesh().cells_on(staggering, d);
    slab.count[d] = grid.owned(staggering).size(d);
  }
  return slab;
}

Slab Slab::of_list(MPI_Comm comm, int count) {
  Slab slab{.count = {count, 1, 1}};
  MPI_Scan(&count, slab.start.data(), 1, MPI_INT, MPI_SUM, comm);
  MPI_Allreduce(&count, slab.whole.data(), 1, MPI_INT, MPI_SUM, comm);
  slab.start[0] -= count;
  return slab;
}

std::int64_t Slab::whole_bytes() const {
  return Box{.end = whole}.count() * std::int64_t{sizeof(double)};
}

std::vector<Slab> Slab::contiguous_share(int rank, int ranks) const {
  if (dimensions == 1) return {*this};
  const std::int64_t rows = std::int64_t{whole[1]} * whole[2];
  const std::int64_t end = rows * (rank + 1) / ranks;
  std::vector<Slab> planes;
  for (std::int64_t row = rows * rank / ranks; row < end; row += planes.back().count[1]) {
    const auto y = static_cast<int>(row % whole[1]);
    const auto height = static_cast<int>(std::min<std::int64_t>(whole[1] - y, end - row));
    planes.push_back(
        {dimensions, whole, {0, y, static_cast<int>(row / whole[1])}, {whole[0], height, 1}});
  }
  return planes;
}

Hdf5Writer::Hdf5Writer(MPI_Comm comm, const PendingFile& target, std::int64_t bytes)
    : comm_(comm), target_(target), is_in_memory_(size_of(comm) == 1 && bytes < small_file_bytes) {
  const Hdf5Id access = file_access();
  H5Pset_libver_bounds(access.get(), H5F_LIBVER_V18, H5F_LIBVER_V18);  // checksums all metadata
  if (is_in_memory_) {
    file_ = create_in_memory(target.temporary(), access, image_);
    require(static_cast<bool>(file_));
    return;
  }
  // MPI-IO may ignore a full disk and HDF5 cannot recover from one, so the room is claimed first.
  // Striping hints act only if MPI-IO creates the file, so until then another stands in for it.
  constexpr std::int64_t metadata_bytes = 32768;
  on_root(comm, [&] {
    const PendingFile stand_in(MPI_COMM_SELF, target.temporary());
    OpenFile(stand_in.temporary(), target.path()).reserve(metadata_bytes);
  });
  H5Pset_fapl_mpio(access.get(), comm, MPI_INFO_NULL);
  file_ = create_file(target.temporary(), access);
  require(static_cast<bool>(file_));
  on_root(comm, [&] { target.open().reserve(bytes + metadata_bytes); });
}

void Hdf5Writer::require(bool succeeded) const {
  if (succeeded) return;
  target_.discard();
  const std::string cause = latest_cause.empty() ? "" : fmt::format(" ({})", latest_cause);
  throw_if_shared(write_error(target_.path(), "HDF5 failed" + cause));
}

void Hdf5Writer::set(const std::string& name, hid_t type, const Hdf5Id& space, const void* value) {
  const Hdf5Id attribute =
      owned_id(H5Acreate2(file_.get(), name.c_str(), type, space.get(), H5P_DEFAULT, H5P_DEFAULT));
  require(attribute && (value == nullptr || H5Awrite(attribute.get(), type, value) >= 0));
}

void Hdf5Writer::set_integer(const std::string& name, std::int64_t value) {
  set(name, H5T_NATIVE_INT64, scalar_space(), &value);
}

void Hdf5Writer::set_real(const std::string& name, double value) {
  set(name, H5T_NATIVE_DOUBLE, scalar_space(), &value);
}

void Hdf5Writer::set_reals(const std::string& name, std::span<const double> values) {
  set(name, H5T_NATIVE_DOUBLE, space_of({static_cast<int>(values.size())}, 1), values.data());
}

void Hdf5Writer::set_text(const std::string& name, const std::string& text) {
  const Hdf5Id type = owned_id(H5Tcopy(H5T_C_S1));
  H5Tset_size(type.get(), text.size() + 1);
  H5Tset_cset(type.get(), H5T_CSET_UTF8);
  set(name, type.get(), scalar_space(), text.c_str());
}

Hdf5Id Hdf5Writer::create_array(const std::string& name, const Hdf5Id& space, hid_t type) const {
  const Hdf5Id link = owned_id(H5Pcreate(H5P_LINK_CREATE));
  H5Pset_create_intermediate_group(link.get(), 1);
  Hdf5Id array = owned_id(H5Dcreate2(file_.get(), name.c_str(), type, space.get(), link.get(),
                                     H5P_DEFAULT, H5P_DEFAULT));
  require(static_cast<bool>(array));
  return array;
}

void Hdf5Writer::write_pieces(const std::string& name, int length, std::span<const Slab> pieces,
                              std::span<const double> values, Precision precision) {
  const hid_t type = precision == Precision::full
                         ? H5T_NATIVE_DOUBLE
                         : (precision == Precision::single ? H5T_NATIVE_FLOAT : H5T_NATIVE_UCHAR);
  const Hdf5Id array = create_array(name, space_of({length}, 1), type);
  for (const Slab& piece : pieces) {
    require(H5Dwrite(array.get(), H5T_NATIVE_DOUBLE, space_of(piece.count, 1).get(),
                     selection_of(piece).get(), H5P_DEFAULT, values.data()) >= 0);
    values = values.subspan(piece.count[0]);
  }
}

void Hdf5Writer::write_array(const std::string& name, const Slab& slab, hid_t type,
                             const void* values) {
  const Hdf5Id selection = selection_of(slab);
  const Hdf5Id array = create_array(name, selection, type);
  const Hdf5Id transfer = owned_id(H5Pcreate(H5P_DATASET_XFER));
  // Collective writes pay off only when they gather the short rows of several ranks.
  if (slab.dimensions > 1 && size_of(comm_) > 1) {
    H5Pset_dxpl_mpio(transfer.get(), H5FD_MPIO_COLLECTIVE);
  }
  if (H5Sget_simple_extent_npoints(selection.get()) == 0) return;
  static constexpr double nothing = 0;  // HDF5 wants an address even from a rank with no values
  require(H5Dwrite(array.get(), type, space_of(slab.count, slab.dimensions).get(), selection.get(),
                   transfer.get(), values != nullptr ? values : &nothing) >= 0);
}

void Hdf5Writer::write(const std::string& name, const Slab& slab, std::span<const double> values,
                       Precision precision) {
  if (precision == Precision::full)
    return write_array(name, slab, H5T_NATIVE_DOUBLE, values.data());
  // If HDF5 did the rounding, it would not write collectively.
  if (precision == Precision::flag)
    return write_array(name, slab, H5T_NATIVE_UCHAR,
                       std::vector<unsigned char>(values.begin(), values.end()).data());
  const std::vector<float> rounded(values.begin(), values.end());
  write_array(name, slab, H5T_NATIVE_FLOAT, rounded.data());
}

void Hdf5Writer::write_integers(const std::string& name, const Slab& slab,
                                std::span<const int> values) {
  write_array(name, slab, H5T_NATIVE_INT, values.data());
}

Hdf5Id Hdf5Writer::written(const std::string& name) const {
  Hdf5Id array = owned_id(H5Dopen2(file_.get(), name.c_str(), H5P_DEFAULT));
  require(static_cast<bool>(array));
  return array;
}

void Hdf5Writer::make_coordinate(const std::string& name) {
  require(H5DSset_scale(written(name).get(), name.c_str()) >= 0);
}

void Hdf5Writer::attach_coordinates(const std::string& name,
                                    std::span<const std::string> coordinates) {
  const Hdf5Id array = written(name);
  auto axis = static_cast<unsigned>(coordinates.size());
  for (const std::string& coordinate : coordinates) {
    require(H5DSattach_scale(array.get(), written(coordinate).get(), --axis) >= 0);
  }
}

void Hdf5Writer::close() {
  require(is_in_memory_ ? close_in_memory(file_, image_) : H5Fclose(file_.get()) >= 0);
  if (is_in_memory_) target_.open().write_at(0, image_);
  MPI_Barrier(comm_);  // every rank's bytes have left its node
}

}  // namespace machstem
