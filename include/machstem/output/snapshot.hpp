// The primitive variables at one time, in one HDF5 file.
#pragma once

#include <filesystem>

#include "machstem/problem/problem.hpp"
#include "machstem/problem/state.hpp"

namespace machstem {

/// Collective.
void write_snapshot(const std::filesystem::path& path, const Problem& problem, const State& state);

/// Collective. Sets the conserved field from a snapshot of the same grid.
void read_snapshot(const std::filesystem::path& path, const Problem& problem, Field& u);

}  // namespace machstem
