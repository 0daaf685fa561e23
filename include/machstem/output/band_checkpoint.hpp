// The part of a checkpoint that holds the control volumes which are no whole cells.
#pragma once

#include "machstem/files/hdf5.hpp"
#include "machstem/problem/problem.hpp"

namespace machstem {

/// All are collective, and do nothing for a problem without bodies.
std::int64_t band_bytes(const Problem& problem);
void write_band(Hdf5Writer& file, const Problem& problem, const State& state);

/// Throws an Error if that part does not match its checksums.
void verify_band(const std::filesystem::path& path, const Problem& problem);

/// Sets the band of a state whose cells have been read. Volumes that the file does not list, as one
/// written without cut cells does not, take after their cells.
void read_band(const std::filesystem::path& path, const Problem& problem, State& state);

}  // namespace machstem
