// What a file offers as an initial state: cells of its own, over the run's domain.
#pragma once

#include <filesystem>
#include <string>

#include "machstem/files/hdf5.hpp"
#include "machstem/problem/problem.hpp"
#include "machstem/problem/sampling/remap.hpp"
#include "machstem/text/notes.hpp"

namespace machstem {

struct SourceLevel {
  std::vector<Axis> axes;
  std::vector<Box> finer{};  ///< the patches of the next level, in its indices
};

struct FileSource {
  CellSource cells;
  std::vector<SourceLevel> levels{};  ///< of a snapshot, those that the cells come from
};

/// The functions of these sources do not communicate, and throw an Error that gives only the cause.
FileSource snapshot_source(const std::filesystem::path& path, const Problem& problem, Notes& notes);
/// From the text of a table with a column x.
CellSource profile_source(const std::string& bytes, const Problem& problem, Notes& notes);

/// The name of the coordinates of the run that wrote a file, if one did.
std::optional<std::string> stored_coordinates(const Hdf5Reader& file);
/// Tells if the run that wrote a file had another equation of state.
void note_other_gas(const Hdf5Reader& file, const Case& spec, Notes& notes);
/// Refuses a checkpoint, and a format that is not known.
void require_snapshot(const Hdf5Reader& file);

/// What is wrong with the first of these primitive states, such as "p = -1"; empty if nothing.
std::string fault_of_state(const Variables& variables, ConstRows primitive);

}  // namespace machstem
