#include "machstem/output/views/spectrum.hpp"

#include <fftw3.h>

#include <complex>

#include "machstem/core/lists.hpp"
#include "machstem/formulas/noise.hpp"

namespace machstem {
namespace {

using Directions = std::array<bool, max_dimensions>;

/// A rank's slab of a complex array.
struct Waves {
  Box box;
  std::vector<std::complex<double>> values;

  std::complex<double>& operator[](const Index& cell) { return values[place_in(box, cell)]; }

  /// In place. The slab must span the array along those directions.
  void transform(const Directions& along) {
    std::vector<fftw_iodim64> transformed;
    std::vector<fftw_iodim64> repeated;
    std::ptrdiff_t stride = 1;
    for (int d = 0; d < max_dimensions; stride *= box.size(d++))
      (along[d] ? transformed : repeated).push_back({box.size(d), stride, stride});
    if (values.empty() || transformed.empty()) return;
    auto* data = reinterpret_cast<fftw_complex*>(values.data());
    fftw_plan plan = fftw_plan_guru64_dft(static_cast<int>(transformed.size()), transformed.data(),
                                          static_cast<int>(repeated.size()), repeated.data(), data,
                                          data, FFTW_FORWARD, FFTW_ESTIMATE);
    fftw_execute(plan);
    fftw_destroy_plan(plan);
  }
};

Box slab_of(const Box& all, int d, int rank, int ranks) {
  const auto start = [&](std::int64_t part) {
    return all.begin[d] + static_cast<int>(all.size(d) * part / ranks);
  };
  return all.with(d, start(rank), start(rank + 1));
}

/// Collective. From slabs across one direction to those across another.
Waves recut(MPI_Comm comm, const Box& all, Waves waves, int from, int to) {
  const int ranks = size_of(comm);
  std::vector<std::vector<std::complex<double>>> messages(ranks);
  for (int rank = 0; rank < ranks; ++rank) {
    for_each_cell(overlap(waves.box, slab_of(all, to, rank, ranks)),
                  [&](const Index& cell) { messages[rank].push_back(waves[cell]); });
  }
  waves = {slab_of(all, to, rank_in(comm), ranks), {}};
  messages = swap_lists(comm, messages);
  waves.values.resize(waves.box.count());
  for (int rank = 0; rank < ranks; ++rank) {
    for_each_cell(
        overlap(waves.box, slab_of(all, from, rank, ranks)),
        [&, next = messages[rank].begin()](const Index& cell) mutable { waves[cell] = *next++; });
  }
  return waves;
}

/// Collective. Only cells without weight are replaced, so a field that has no value stays NaN.
Waves fluid_or_mean(MPI_Comm comm, const CellValues& cells, int field, const double* weights) {
  const double* values = cells.rows()[field];
  std::array<double, 2> sums{};
  for (int i = 0; i < cells.count(); ++i) {
    if (weights[i] > 0) sums = {sums[0] + values[i], sums[1] + 1};
  }
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size(), MPI_DOUBLE, MPI_SUM, comm);
  Waves waves{cells.box(), {values, values + cells.count()}};
  for (int i = 0; i < cells.count(); ++i) {
    if (!(weights[i] > 0)) waves.values[i] = sums[0] / sums[1];
  }
  return waves;
}

/// By direction and index: their product takes a squared coefficient to its share of the power.
std::array<std::vector<double>, max_dimensions> power_factors(const ViewGrid& grid) {
  const Box all = grid.cells();
  std::array<std::vector<double>, max_dimensions> factors;
  for (int d = 0; d < max_dimensions; ++d) {
    factors[d].assign(all.size(d), 1 / square<double>(all.size(d)));
    if (grid.view().spectrum[d] || all.size(d) == 1) continue;
    double volume = 0;
    for (int i = 0; i < all.size(d); ++i)
      volume += factors[d][i] = grid.volume_factor(d, all.begin[d] + i);
    for (double& factor : factors[d]) factor /= volume;
  }
  return factors;
}

}  // namespace

int shells_of_spectrum(const ViewGrid& grid, const Mesh& mesh) {
  const Box all = grid.cells();
  return 1 + shell_of(wavenumber_of({all.size(0) / 2, all.size(1) / 2, all.size(2) / 2}, mesh,
                                    grid.view().spectrum));
}

// Each rank takes whole layers, across a direction that needs no transform if there is one.
CellValues find_spectrum(MPI_Comm comm, const ViewGrid& grid, const Mesh& mesh,
                         std::span<const ViewSums> own) {
  const Directions& spectral = grid.view().spectrum;
  const int fields = static_cast<int>(grid.view().fields.size());
  const Box all = grid.cells();
  const bool is_volume = std::ranges::count(spectral, true) == max_dimensions;
  int across = max_dimensions - 1;
  for (int d = 0; d < max_dimensions; ++d) {
    if (!spectral[d] && (spectral[across] || all.size(d) >= all.size(across))) across = d;
  }
  const CellValues cells = collect_view(
      comm, grid, own, [&](int rank) { return slab_of(all, across, rank, size_of(comm)); });
  const auto factors = power_factors(grid);
  CellValues power(Box().with(0, 0, shells_of_spectrum(grid, mesh)), fields);
  for (int k = 0; k < fields; ++k) {
    Waves waves = fluid_or_mean(comm, cells, k, cells.rows()[fields]);
    waves.transform(is_volume ? Directions{true, true, false} : spectral);
    if (is_volume) {
      waves = recut(comm, all, std::move(waves), 2, 1);
      waves.transform({false, false, true});
    }
    double* shells = power.rows()[k];
    for_each_cell(waves.box, [&](const Index& cell) {
      Index n{};
      double share = std::norm(waves[cell]);
      for (int d = 0; d < max_dimensions; ++d) {
        n[d] = std::min(cell[d], all.size(d) - cell[d]);
        share *= factors[d][cell[d] - all.begin[d]];
      }
      shells[shell_of(wavenumber_of(n, mesh, spectral))] += share;
    });
    MPI_Allreduce(MPI_IN_PLACE, shells, power.count(), MPI_DOUBLE, MPI_SUM, comm);
  }
  return power;
}

}  // namespace machstem
