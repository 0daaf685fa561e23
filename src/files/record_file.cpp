#include "machstem/files/record_file.hpp"

#include <hdf5_hl.h>

#include <algorithm>

#include "machstem/files/hdf5_ids.hpp"

namespace machstem {
namespace {

constexpr int first_number = 2;
const std::string identity_attribute = "identity_of_view";

using Extents = std::array<hsize_t, max_dimensions + 1>;

/// The time comes first.
Extents with_time(std::int64_t first, const Index& rest, int dimensions) {
  Extents extents{static_cast<hsize_t>(first)};
  std::reverse_copy(rest.begin(), rest.begin() + dimensions, extents.begin() + 1);
  return extents;
}

/// A part of some records of an array, in the file and in memory.
struct RecordPart {
  Hdf5Id in_file, in_memory;

  RecordPart(const Hdf5Id& array, std::int64_t first, std::int64_t count, const Slab& part)
      : in_file(owned_id(H5Dget_space(array.get()))) {
    const Extents sizes = with_time(count, part.count, part.dimensions);
    in_memory = owned_id(H5Screate_simple(part.dimensions + 1, sizes.data(), nullptr));
    H5Sselect_hyperslab(in_file.get(), H5S_SELECT_SET,
                        with_time(first, part.start, part.dimensions).data(), nullptr, sizes.data(),
                        nullptr);
  }
  bool write(const Hdf5Id& array, const double* values) const {
    return H5Dwrite(array.get(), H5T_NATIVE_DOUBLE, in_memory.get(), in_file.get(), H5P_DEFAULT,
                    values) >= 0;
  }
  bool read(const Hdf5Id& array, double* values) const {
    return H5Dread(array.get(), H5T_NATIVE_DOUBLE, in_memory.get(), in_file.get(), H5P_DEFAULT,
                   values) >= 0;
  }
};

/// With no cache, HDF5 touches only the bytes that it is asked for.
Hdf5Id open_uncached(const std::filesystem::path& path, unsigned mode) {
  const Hdf5Id access = file_access();
  H5Pset_libver_bounds(access.get(), H5F_LIBVER_V18, H5F_LIBVER_V18);
  H5Pset_cache(access.get(), 0, 1, 0, 0);
  return owned_id(H5Fopen(path.c_str(), mode, access.get()));
}

bool copy_records(const Hdf5Id& from, const Hdf5Id& to, std::int64_t count, Slab part) {
  constexpr std::int64_t most_values = 1 << 20;
  part.count[2] = 1;
  const std::int64_t size = Box{.end = part.count}.count();
  const std::int64_t at_once = std::clamp<std::int64_t>(most_values / size, 1, count);
  std::vector<double> values(at_once * size);
  for (std::int64_t first = 0; first < count; first += at_once) {
    const std::int64_t n = std::min(at_once, count - first);
    for (part.start[2] = 0; part.start[2] < part.whole[2]; ++part.start[2]) {
      if (!RecordPart(from, first, n, part).read(from, values.data()) ||
          !RecordPart(to, first, n, part).write(to, values.data()))
        return false;
    }
  }
  return true;
}

}  // namespace

RecordFile::RecordFile(std::filesystem::path path, RecordLayout layout, std::int64_t expected)
    : path_(std::move(path)),
      layout_(std::move(layout)),
      names_{"time", "step"},
      expected_(expected) {
  names_.insert(names_.end(), layout_.numbers.begin(), layout_.numbers.end());
  names_.insert(names_.end(), layout_.arrays.begin(), layout_.arrays.end());
}

int RecordFile::first_array() const {
  return first_number + static_cast<int>(layout_.numbers.size());
}

void RecordFile::require(bool succeeded) const {
  if (!succeeded) throw write_error(path_, "HDF5 failed; the disk may be full");
}

Slab RecordFile::record_of(int array) const {
  if (array < first_array()) return {.dimensions = 0};
  return {static_cast<int>(layout_.axes.size()), layout_.shape, {}, layout_.shape};
}

// A kill may have left some arrays a record longer than the others.
bool RecordFile::continue_until(double time) {
  if (!exists(path_)) return true;
  std::vector<std::int64_t> counts;
  try {
    const Hdf5Reader file(path_);
    if (file.text(identity_attribute) != layout_.identity) return false;
    for (const std::string& name : names_) counts.push_back(file.shape(name).back());
    const Hdf5Reader::Run all{0, static_cast<int>(std::ranges::min(counts))};
    times_ = file.read(names_.front(), {&all, 1});
    capacity_ = file.integer("capacity");
  } catch (const Error&) {
    times_.clear();
    return false;
  }
  times_.erase(std::ranges::find_if(times_, [&](double t) { return !(t <= time); }), times_.end());
  const std::int64_t kept = std::ssize(times_);
  expected_ += kept;
  if (kept == 0) {
    capacity_ = 0;
    remove(path_);
  } else if (kept < std::ranges::max(counts)) {
    begin_copy(capacity_, kept);
    end_record();
  }
  return true;
}

void RecordFile::open(const std::filesystem::path& path) {
  file_ = open_uncached(path, H5F_ACC_RDWR);
  require(static_cast<bool>(file_));
}

void RecordFile::add_array(int array, std::int64_t count) {
  constexpr std::int64_t most_in_chunk = 1 << 27;
  const Slab record = record_of(array);
  Index chunk = record.whole;
  for (int d = record.dimensions - 1; d >= 0; --d) {
    while (chunk[d] > 1 && capacity_ * Box{.end = chunk}.count() > most_in_chunk)
      chunk[d] = (chunk[d] + 1) / 2;
  }
  const Extents extents = with_time(count, record.whole, record.dimensions);
  Extents limits = extents;
  limits[0] = H5S_UNLIMITED;
  const int rank = record.dimensions + 1;
  const Hdf5Id creation = owned_id(H5Pcreate(H5P_DATASET_CREATE));
  H5Pset_chunk(creation.get(), rank, with_time(capacity_, chunk, record.dimensions).data());
  H5Pset_alloc_time(creation.get(), H5D_ALLOC_TIME_EARLY);
  H5Pset_fill_time(creation.get(), H5D_FILL_TIME_NEVER);
  const bool is_single = array >= first_array() && layout_.precision == Precision::single;
  const hid_t type = is_single ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE;
  const hid_t id = arrays_
                       .emplace_back(owned_id(H5Dcreate2(
                           file_.get(), names_[array].c_str(), array == 1 ? H5T_NATIVE_INT64 : type,
                           owned_id(H5Screate_simple(rank, extents.data(), limits.data())).get(),
                           H5P_DEFAULT, creation.get(), H5P_DEFAULT)))
                       .get();
  require((array == 0 ? H5DSset_scale(id, "time") : H5DSattach_scale(id, arrays_[0].get(), 0)) >=
          0);
  for (int d = 0; d < record.dimensions; ++d) {
    const Hdf5Id axis = owned_id(H5Dopen2(file_.get(), layout_.axes[d].c_str(), H5P_DEFAULT));
    require(H5DSattach_scale(id, axis.get(), record.dimensions - d) >= 0);
  }
}

/// Opens a new file of `count` records, with those so far.
void RecordFile::begin_copy(std::int64_t capacity, std::int64_t count) {
  capacity_ = capacity;
  Hdf5Writer head(MPI_COMM_SELF, copy_.emplace(MPI_COMM_SELF, path_), layout_.description_bytes);
  head.set_text(identity_attribute, layout_.identity);
  head.set_integer("capacity", capacity);
  layout_.describe(head);
  head.close();
  // HDF5 does not survive a full disk while it closes a file.
  constexpr std::int64_t header_bytes = 8192;
  copy_->open().reserve(static_cast<std::int64_t>(file_size(copy_->temporary())) +
                        header_bytes * std::ssize(names_));
  open(copy_->temporary());
  const Hdf5Id old = times_.empty() ? Hdf5Id() : open_uncached(path_, H5F_ACC_RDONLY);
  for (int k = 0; k < std::ssize(names_); ++k) {
    add_array(k, count);
    if (times_.empty()) continue;
    require(copy_records(owned_id(H5Dopen2(old.get(), names_[k].c_str(), H5P_DEFAULT)), arrays_[k],
                         std::ssize(times_), record_of(k)));
  }
}

void RecordFile::begin_record(double time, std::int64_t step) {
  constexpr std::int64_t first_room = 1024;  // a step may pass many of the expected times
  const std::int64_t count = std::ssize(times_);
  if (count == capacity_) {
    const std::int64_t most = std::max(first_room, 4 * count);
    begin_copy(count < expected_ ? std::min(expected_, most) : 2 * count + 1, count + 1);
  } else {
    open(path_);
    for (int k = 0; k < std::ssize(names_); ++k) {
      const Slab record = record_of(k);
      arrays_.push_back(owned_id(H5Dopen2(file_.get(), names_[k].c_str(), H5P_DEFAULT)));
      require(H5Dset_extent(arrays_[k].get(),
                            with_time(count + 1, record.whole, record.dimensions).data()) >= 0);
    }
  }
  times_.push_back(time);
  for (int k = 0; const double value : {time, static_cast<double>(step)}) {
    require(RecordPart(arrays_[k], count, 1, record_of(k)).write(arrays_[k], &value));
    ++k;
  }
}

void RecordFile::write(int array, const Slab& part, const double* values) const {
  const Hdf5Id& target = arrays_[first_array() + array];
  require(RecordPart(target, std::ssize(times_) - 1, 1, part).write(target, values));
}

void RecordFile::write_numbers(std::span<const double> values) const {
  for (int k = first_number; const double value : values)
    write(k++ - first_array(), {.dimensions = 0}, &value);
}

void RecordFile::end_record() {
  arrays_.clear();
  const bool is_flushed = H5Fflush(file_.get(), H5F_SCOPE_LOCAL) >= 0;
  file_ = {};
  require(is_flushed);
  if (copy_) copy_->publish();
  copy_.reset();
}

void RecordFile::sync() const {
  if (!times_.empty()) OpenFile(path_, path_).sync();
}

void RecordFile::trim() {
  const std::int64_t count = std::ssize(times_);
  if (count == 0 || 4 * capacity_ <= 5 * count) return;
  begin_copy(count, count);
  end_record();
}

}  // namespace machstem
