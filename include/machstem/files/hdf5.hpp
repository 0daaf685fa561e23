// HDF5 files that hold whole-grid arrays, of which each rank touches only its own part.
#pragma once

#include <hdf5.h>

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "machstem/core/handle.hpp"
#include "machstem/files/files.hpp"
#include "machstem/grid/grid.hpp"

namespace machstem {

/// A rank's part of an array. Files hold the directions in the order z, y, x.
struct Slab {
  int dimensions = 1;
  Index whole{1, 1, 1};
  Index start{};
  Index count{1, 1, 1};

  static Slab of(const Grid& grid, Staggering staggering = Staggering::primal);
  /// Collective. Of a list to which each rank adds `count` entries.
  static Slab of_list(MPI_Comm comm, int count);
  /// Of a table whose rows are the entries of this list.
  [[nodiscard]] Slab with_columns(int columns) const {
    return {2, {columns, whole[0], 1}, {0, start[0], 0}, {columns, count[0], 1}};
  }
  [[nodiscard]] std::int64_t whole_bytes() const;
  /// Another way to share the array, in which each rank's part is one stretch of the file.
  [[nodiscard]] std::vector<Slab> contiguous_share(int rank, int ranks) const;
};

/// Of the numbers in a file. The value is their size in bytes.
enum class Precision { flag = 1, single = 4, full = 8 };

void release_hdf5_id(const hid_t* id);
using Hdf5Id = Handle<hid_t, release_hdf5_id>;

/// Every function is collective, and all ranks give an attribute the same value.
class Hdf5Writer {
 public:
  /// `bytes` bounds the size of the arrays and attributes to come.
  Hdf5Writer(MPI_Comm comm, const PendingFile& target, std::int64_t bytes);

  void set_integer(const std::string& name, std::int64_t value);
  void set_real(const std::string& name, double value);
  void set_reals(const std::string& name, std::span<const double> values);
  void set_text(const std::string& name, const std::string& text);
  void write(const std::string& name, const Slab& slab, std::span<const double> values,
             Precision precision = Precision::full);
  void write_integers(const std::string& name, const Slab& slab, std::span<const int> values);
  /// A list, of which this rank has some pieces. `values` holds one after another.
  void write_pieces(const std::string& name, int length, std::span<const Slab> pieces,
                    std::span<const double> values, Precision precision = Precision::full);
  /// Makes a 1D array a dimension scale, which netCDF readers take for a named coordinate.
  void make_coordinate(const std::string& name);
  /// `coordinates` has one for each of the array's directions, x first.
  void attach_coordinates(const std::string& name, std::span<const std::string> coordinates);
  void close();

 private:
  void set(const std::string& name, hid_t type, const Hdf5Id& space, const void* value);
  [[nodiscard]] Hdf5Id create_array(const std::string& name, const Hdf5Id& space, hid_t type) const;
  void write_array(const std::string& name, const Slab& slab, hid_t type, const void* values);
  [[nodiscard]] Hdf5Id written(const std::string& name) const;
  void require(bool succeeded) const;

  MPI_Comm comm_;
  const PendingFile& target_;
  bool is_in_memory_;  ///< until it is closed
  std::string image_;
  Hdf5Id file_;
};

/// What an Hdf5Reader throws, on the ranks that meet the fault. The message gives only the cause.
Error unreadable(const std::string& cause);

/// Never communicates, so a damaged file cannot leave some ranks waiting for others.
class Hdf5Reader {
 public:
  /// Of indices along one dimension of an array.
  struct Run {
    int first = 0, count = 1;
  };

  explicit Hdf5Reader(const std::filesystem::path& path);

  [[nodiscard]] bool has_attribute(const std::string& name) const;
  [[nodiscard]] std::int64_t integer(const std::string& name) const;
  [[nodiscard]] double real(const std::string& name) const;
  [[nodiscard]] std::vector<double> reals(const std::string& name) const;
  [[nodiscard]] std::string text(const std::string& name) const;

  [[nodiscard]] bool has_array(const std::string& name) const;
  /// Of those at the root, in the order of the alphabet.
  [[nodiscard]] std::vector<std::string> array_names() const;
  [[nodiscard]] Precision precision(const std::string& name) const;
  /// The array's extents, x first.
  [[nodiscard]] std::vector<std::int64_t> shape(const std::string& name) const;
  [[nodiscard]] std::vector<double> read(const std::string& name, const Slab& slab) const;
  /// With a run for each of its dimensions, the fastest first.
  [[nodiscard]] std::vector<double> read(const std::string& name, std::span<const Run> runs) const;

  /// The fastest first. They are empty where the file gives none.
  [[nodiscard]] std::vector<std::string> dimension_names(const std::string& name) const;
  /// netCDF keeps an array without values for a dimension that has no coordinates.
  [[nodiscard]] bool is_bare_dimension(const std::string& name) const;
  /// An attribute of an array, if it has one of that name.
  [[nodiscard]] std::optional<double> real_of(const std::string& array,
                                              const std::string& name) const;

 private:
  Hdf5Id file_;
};

}  // namespace machstem
