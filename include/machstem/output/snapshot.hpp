// Arrays over the grid at one time, in one HDF5 file that netCDF readers can open too.
#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "machstem/files/hdf5.hpp"
#include "machstem/output/datasets.hpp"

namespace machstem {

class Hierarchy;

/// What goes into a file beside the coordinates and the provenance.
struct GridContents {
  std::vector<Dataset> datasets;
  Precision precision = Precision::full;
  std::map<std::string, double> attributes{};
  const Hierarchy* finer = nullptr;  ///< whose levels go along
};

/// Collective.
void write_grid_file(const std::filesystem::path& path, const Problem& problem, const State& state,
                     const GridContents& contents);
GridContents snapshot_contents(const Problem& problem, const State& state);

}  // namespace machstem
