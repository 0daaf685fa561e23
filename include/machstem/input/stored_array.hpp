// An array of an HDF5 file, read as netCDF and xarray mean it.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "machstem/files/hdf5.hpp"
#include "machstem/text/notes.hpp"

namespace machstem {

using SharedReader = std::shared_ptr<const Hdf5Reader>;

/// -1 if the name is of no direction. Round an axis, people also say z and r.
int direction_named(const std::string& dimension, const Mesh& mesh);

/// The names of its dimensions tell their directions. Without names they are z, y, x.
class StoredArray {
 public:
  struct Dimension {
    std::string name;
    int size = 1;
    int direction = -1;  ///< none for one of size 1 that is no direction of the grid, such as time
  };

  /// Throws an Error if it does not fit the grid's directions.
  StoredArray(SharedReader file, std::string name, const Mesh& mesh, Notes& notes);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] bool has_names() const { return has_names_; }
  /// Null if it is constant along d.
  [[nodiscard]] const Dimension* along(int d) const;

  /// With x varying fastest. The cells of a `reversed` direction count from the array's end.
  [[nodiscard]] std::vector<double> read(const Box& box,
                                         const std::array<bool, max_dimensions>& reversed) const;

 private:
  SharedReader file_;
  std::string name_;
  std::vector<Dimension> dimensions_;  ///< the fastest first
  bool has_names_ = false;
};

/// Applies the array's `scale_factor` and `add_offset`. Values that it marks as missing become NaN.
std::vector<double> read_unpacked(const Hdf5Reader& file, const std::string& name,
                                  std::span<const Hdf5Reader::Run> runs);

}  // namespace machstem
