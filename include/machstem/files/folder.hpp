// The folder that a run writes into, and the names of the files in it.
#pragma once

#include <mpi.h>

#include <array>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "machstem/files/files.hpp"
#include "machstem/files/folder_lock.hpp"

namespace machstem {

/// Files that differ only by a number in their names.
struct NumberedFiles {
  std::string_view prefix;
  int digits = 0;

  [[nodiscard]] std::string name(std::int64_t number) const;
  /// The numbers of those that are in the folder, in rising order.
  [[nodiscard]] std::vector<std::int64_t> numbers_in(const std::filesystem::path& folder) const;
};

inline constexpr NumberedFiles snapshot_files{"snapshot_", 5};
inline constexpr NumberedFiles wall_files{"walls_", 5};
inline constexpr NumberedFiles velocity_files{"velocity_", 5};
/// Those that are numbered by output time.
inline constexpr NumberedFiles level_velocity_files{"level_velocity_", 5};
inline constexpr std::array frame_files{snapshot_files, wall_files, velocity_files,
                                        level_velocity_files};
inline constexpr NumberedFiles checkpoint_files{"checkpoint_", 9};  ///< numbered by step
inline constexpr std::string_view case_file = "case.toml";
inline constexpr std::string_view xdmf_file = "run.xdmf";
inline constexpr std::string_view walls_xdmf_file = "walls.xdmf";
inline constexpr std::string_view history_file = "history.csv";
inline constexpr std::string_view probes_file = "probes.csv";
inline constexpr std::string_view averages_file = "averages.h5";
inline constexpr std::string_view averages_xdmf_file = "averages.xdmf";
inline constexpr std::string_view averaged_velocity_file = "averages_velocity.h5";
inline constexpr std::string_view maps_file = "maps.h5";
inline constexpr std::string_view maps_xdmf_file = "maps.xdmf";
inline constexpr std::string_view mapped_walls_file = "maps_walls.h5";
inline constexpr std::string_view mapped_walls_xdmf_file = "maps_walls.xdmf";
inline constexpr std::string_view view_prefix = "view_";
/// The user's, to ask for a checkpoint.
inline constexpr std::string_view checkpoint_request_file = "checkpoint.now";
inline constexpr std::string_view forces_file = "forces.csv";
inline constexpr std::string_view surface_prefix = "surface_";
inline constexpr std::string_view solution_file = "solution.csv";
inline constexpr std::string_view shocks_file = "shocks.csv";
inline constexpr std::string_view postprocessed_table_file = "postprocessed.csv";
inline constexpr std::string_view postprocessed_snapshot_file = "postprocessed.h5";
inline constexpr std::string_view summary_file = "summary.json";
inline constexpr std::string_view catalyst_folder = "catalyst";

/// For one rank. Copies a file into a new subfolder beside it, whose name is returned. Those of its
/// `companions` that are there go along.
std::string set_aside_copy(const std::filesystem::path& file,
                           std::span<const std::string_view> companions = {});

/// Every function is collective. None touches a file that Machstem did not write.
class RunFolder {
 public:
  /// Creates and locks the folder. Throws an Error unless all ranks share it and can write
  /// there, and a case file in it is one that an earlier run wrote.
  RunFolder(MPI_Comm comm, std::filesystem::path path);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::filesystem::path operator/(std::string_view name) const {
    return path_ / name;
  }

  void write_case(const std::string& toml) const;

  void require_no_results() const;
  void remove_results() const;

  /// Clears the way for a run that goes on from `step` with `snapshots` already written: later
  /// snapshots and checkpoints move to a subfolder, whose name is returned if there were any.
  [[nodiscard]] std::string set_aside_after(std::int64_t step, std::int64_t snapshots) const;
  /// The same for a run that starts afresh.
  [[nodiscard]] std::string set_aside_results() const;

 private:
  MPI_Comm comm_;
  std::filesystem::path path_;
  std::unique_ptr<FolderLock> lock_;  ///< on rank 0
};

}  // namespace machstem
