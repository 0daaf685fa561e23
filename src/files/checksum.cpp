#include "machstem/files/checksum.hpp"

#include <bit>

namespace machstem {
namespace {

/// SplitMix64's output function. It is one-to-one, so a change in one value always shows.
std::uint64_t scrambled(std::uint64_t x) {
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
  return x ^ (x >> 31U);
}

}  // namespace

std::uint64_t checksum_of(const Slab& slab, std::span<const double> values) {
  std::uint64_t sum = 0;
  auto value = values.begin();
  for_each_cell(Box{.end = slab.count}, [&](const Index& cell) {
    std::uint64_t position = 0;
    for (int d = max_dimensions - 1; d >= 0; --d) {
      position = position * slab.whole[d] + slab.start[d] + cell[d];
    }
    sum += scrambled(std::bit_cast<std::uint64_t>(*value++) + scrambled(position + 1));
  });
  return sum;
}

std::int64_t summed_checksum(MPI_Comm comm, std::uint64_t own) {
  MPI_Allreduce(MPI_IN_PLACE, &own, 1, MPI_UINT64_T, MPI_SUM, comm);
  return std::bit_cast<std::int64_t>(own);
}

}  // namespace machstem
