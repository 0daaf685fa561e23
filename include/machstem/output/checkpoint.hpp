// A run's whole state in one HDF5 file, which any number of ranks can take up.
#pragma once

#include <filesystem>
#include <memory>
#include <vector>

#include "machstem/output/maps/map_record.hpp"
#include "machstem/output/observer.hpp"
#include "machstem/problem/problem.hpp"

namespace machstem {

/// What a checkpoint holds besides the state.
struct RunRecord {
  Effort effort;
  std::vector<double> snapshot_times;
  int catalyst_frames = 0;
  std::shared_ptr<Field> averaged_sums{};  ///< of `output.averages`, once they have begun
  std::shared_ptr<MapRecord> maps{};
  Ownership blocks{};        ///< for the next step, when it is written
  double initial_time = 0;   ///< when it is read
  SettingChanges changes{};  ///< when it is read: its own, then those that the present case makes
};

/// Collective. The file gets its name only once it has been read back whole.
void write_checkpoint(const std::filesystem::path& path, const Problem& problem, Unknowns unknowns,
                      const State& state, const Hierarchy* finer, const RunRecord& record);

/// Collective. The blocks that its run had come to; empty if they were even.
Ownership stored_blocks(MPI_Comm comm, const std::filesystem::path& path);

/// Collective. Fills the fields, time and step of `state`. Throws an Error whose message is the
/// cause: with ExitStatus::io if the file is damaged, and ExitStatus::bad_input if it is of
/// another problem.
RunRecord read_checkpoint(const std::filesystem::path& path, const Problem& problem,
                          Unknowns unknowns, State& state, Hierarchy* finer);

}  // namespace machstem
