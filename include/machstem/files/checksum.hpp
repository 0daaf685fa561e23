// A checksum of a whole-grid array that does not depend on how ranks share it.
#pragma once

#include <cstdint>
#include <span>

#include "machstem/files/hdf5.hpp"

namespace machstem {

/// The checksums of an array's slabs add up, modulo 2^64, to that of the array.
std::uint64_t checksum_of(const Slab& slab, std::span<const double> values);

/// Collective. The sum over the ranks, as an attribute holds it.
std::int64_t summed_checksum(MPI_Comm comm, std::uint64_t own);

}  // namespace machstem
