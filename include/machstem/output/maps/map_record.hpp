// What a checkpoint holds of the maps.
#pragma once

#include "machstem/files/hdf5.hpp"
#include "machstem/problem/problem.hpp"

namespace machstem {

struct MapRecord {
  /// Rows of numbers, all of one length.
  struct Table {
    int width = 1;
    std::vector<double> values{};
  };

  double start = 0;
  std::shared_ptr<Field> coarsest;
  Table tiles{};  ///< this rank's; see `MapTiles`
  Table walls{};  ///< this rank's when it is written, and all when it is read

  /// Collective. Of the tables.
  [[nodiscard]] std::int64_t bytes(MPI_Comm comm) const;
  /// Collective. All but the values of `coarsest`, here and in `read_map_record`.
  void write(MPI_Comm comm, Hdf5Writer& file, const Case& spec) const;
};

/// Collective. Null unless the file has the case's maps. Throws an Error if it is damaged. If
/// not for a restart, it only checks the tables.
std::shared_ptr<MapRecord> read_map_record(const std::filesystem::path& path,
                                           const Problem& problem, bool is_restart);

}  // namespace machstem
