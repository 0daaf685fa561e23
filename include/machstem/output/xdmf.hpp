// The index by which ParaView and VisIt read a run's snapshots as a time series.
#pragma once

#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "machstem/casefile/case.hpp"
#include "machstem/files/patch_list.hpp"
#include "machstem/output/wall_mesh.hpp"

namespace machstem {

struct Frame {
  struct Array {
    std::string name;
    int value_bytes = sizeof(double);
  };

  std::string file;  ///< relative to the index
  double time = 0;
  std::vector<Array> arrays{};
  std::string walls{};                  ///< the file of the walls at that time
  WallCounts counts{};                  ///< in it
  std::string vector{}, vector_file{};  ///< the velocity's name and its `VectorView`, if it has one
  std::vector<PatchList> levels{};
  std::string level_vector_file{};
  std::vector<std::string> wall_maps{};  ///< beside the `wall_arrays`
};

/// The arrays over the cells that a file holds, the primitive variables first. The file is asked,
/// because a restart may change the case's fields.
std::vector<Frame::Array> arrays_in(const std::filesystem::path& file, const Case& spec);

/// None if the file is damaged.
std::vector<PatchList> levels_in(const std::filesystem::path& file, const Mesh& mesh);

/// The same order for those that have just been written.
std::vector<Frame::Array> in_index_order(std::vector<Frame::Array> arrays, const Case& spec);

/// For one rank. Shows the velocity as a vector, if the frame has all its components with this
/// ending and no array of that name. Writes a `VectorView` of `sources`, unless `file` is there.
void add_velocity(Frame& frame, const std::filesystem::path& file, const Case& spec,
                  const std::function<std::vector<std::string>()>& sources,
                  const std::string& ending = "");
/// After that, the same for its finer levels.
void add_velocity_of_levels(Frame& frame, const std::filesystem::path& file, const Case& spec);

/// None if the file is missing or damaged.
WallCounts counts_in(const std::filesystem::path& file);

std::string xdmf_index(const Case& spec, std::span<const Frame> frames);

/// Those of a `RecordFile`.
struct RecordedArrays {
  std::string file;
  std::vector<Frame::Array> arrays;
  std::vector<std::pair<std::string, int>> edges;  ///< along each direction, with their number
  Slab record;
};
std::string records_xdmf_index(const Case& spec, const RecordedArrays& arrays,
                               std::span<const double> times);

/// Of the frames that have facets.
std::string walls_xdmf_index(const Case& spec, std::span<const Frame> frames);

}  // namespace machstem
