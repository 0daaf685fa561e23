// Arrays over the grid at one time, in one HDF5 file that netCDF readers can open too.
#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "machstem/files/hdf5.hpp"
#include "machstem/files/patch_list.hpp"
#include "machstem/output/datasets.hpp"

namespace machstem {

/// What goes into a file beside the coordinates and the provenance.
struct GridContents {
  std::vector<Dataset> datasets;
  Precision precision = Precision::full;
  std::map<std::string, double> attributes{};
  std::vector<PatchList> levels{};
  std::function<void(Hdf5Writer&)> write_levels{};
};

/// Collective.
void write_grid_file(const std::filesystem::path& path, const Problem& problem, const State& state,
                     const GridContents& contents);
inline Precision precision_of(const Case& spec) {
  return spec.results.single_precision ? Precision::single : Precision::full;
}

GridContents snapshot_contents(const Problem& problem, const State& state);

}  // namespace machstem
