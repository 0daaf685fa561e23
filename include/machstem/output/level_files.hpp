// The finer levels in snapshots and checkpoints.
#pragma once

#include "machstem/files/patch_list.hpp"
#include "machstem/refine/hierarchy.hpp"

namespace machstem {

/// Of the levels that are not empty, from level 1 on. `finer` may be null, here and below.
std::vector<PatchList> patch_lists(const Hierarchy* finer);

/// A bound on what those levels add to a file that has so many bytes for each cell.
std::int64_t bytes_of_levels(const Mesh& coarsest, std::span<const PatchList> levels,
                             std::int64_t value_bytes);

/// These are collective. A snapshot gets the datasets of its root.
void write_snapshot_levels(Hdf5Writer& file, const Hierarchy* finer, Precision precision);
void write_checkpoint_levels(Hdf5Writer& file, const Hierarchy* finer);
/// Throws an Error unless the file holds what it is said to.
void verify_checkpoint_levels(const std::filesystem::path& path, const Hierarchy* finer);
/// Levels that the case no longer has are left out; those below hold their averages.
void read_checkpoint_levels(const std::filesystem::path& path, Hierarchy* finer);

/// Of a part, in its window's memory order: 1 where the next level covers a cell.
std::vector<double> covered_values(const Hierarchy& hierarchy, int level, const Part& part);
/// Leaves out the halo from values over a part's window.
std::vector<double> without_halo(const Part& part, const std::vector<double>& values);

}  // namespace machstem
