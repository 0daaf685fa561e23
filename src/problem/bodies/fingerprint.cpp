#include "machstem/problem/bodies/fingerprint.hpp"

#include <bit>

namespace machstem {
namespace {

/// A sum of hashes, so that their order is of no account.
class Fingerprint {
 public:
  void add(std::initializer_list<int> parts) {
    std::uint64_t hash = 0;
    for (const int part : parts)
      hash = (std::rotl(hash, 29) + static_cast<std::uint64_t>(part)) * 0x9E3779B97F4A7C15;
    sum_ += hash ^ hash >> 32U;
  }

  std::uint64_t total(MPI_Comm comm) {
    MPI_Allreduce(MPI_IN_PLACE, &sum_, 1, MPI_UINT64_T, MPI_SUM, comm);
    return sum_;
  }

 private:
  std::uint64_t sum_ = 0;
};

int thousandths(double share) { return static_cast<int>(std::lround(1000 * share)); }

}  // namespace

std::uint64_t coarse_fingerprint(const Grid& grid, const BodyShapes& shapes,
                                 const SolidCells& cells) {
  const Mesh& mesh = grid.mesh();
  Fingerprint print;
  for_each_cell(grid.owned(), [&](const Index& cell) {
    for (int face = 0; face < 2 * mesh.dimensions && !cells.is_solid(cell); ++face) {
      const int d = face / 2;
      const Index solid = shifted(cell, d, face % 2 == 0 ? -1 : 1);
      if (!cells.is_solid(solid)) continue;
      Vector inside = grid.centre(cell);
      inside[d] = mesh.centre(d, grid.global(solid)[d]);
      const Index at = grid.global(cell);
      const double away = shapes.crossing(inside, grid.centre(cell))[d] - mesh.centre(d, at[d]);
      print.add({at[0], at[1], at[2], d, shapes.body_at(grid.centre(solid)).value_or(0),
                 thousandths(away / mesh.width(d, at[d]))});
    }
  });
  return print.total(grid.comm());
}

std::uint64_t fine_fingerprint(const Grid& grid, const SolidCells& cells) {
  constexpr double odd = 0.98765;  // keeps the shares that users choose away from a rounding
  Fingerprint print;
  for_each_cell(grid.owned(), [&](const Index& cell) {
    const Index at = grid.global(cell);
    const int share = thousandths(odd * (1 - *cells.fluid().at(cell)[0]));
    if (share > 0) print.add({at[0], at[1], at[2], share});
  });
  return print.total(grid.comm());
}

}  // namespace machstem
