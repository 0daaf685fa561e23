// The row kernels alone, on data in the first-level cache.
#include <benchmark/benchmark.h>

#include <cmath>

#include "machstem/core/choice.hpp"
#include "machstem/equations/euler_law.hpp"
#include "machstem/riemann/fluxes.hpp"
#include "machstem/schemes/upwind/reconstructions.hpp"

namespace machstem {
namespace {

constexpr int row_length = 256;

RowBuffer wavy_rows(int components) {
  RowBuffer rows(components, row_length);
  for (int c = 0; c < components; ++c) {
    for (int i = 0; i < row_length; ++i) rows[c][i] = 2 + std::sin(0.1 * i + c);
  }
  return rows;
}

template <class Kernel>
void time_rows(benchmark::State& state, Kernel kernel) {
  while (state.KeepRunningBatch(row_length)) {
    kernel();
    benchmark::ClobberMemory();
  }
}

void both_faces(benchmark::State& state, const Reconstruction& reconstruction) {
  const RowBuffer rows = wavy_rows(8);
  time_rows(state, [&] {
    reconstruction.faces(
        {{rows[0], rows[1], rows[2], rows[3], rows[4]}, rows[5], rows[6], rows[7], row_length});
  });
}
BENCHMARK_CAPTURE(both_faces, weno5_z, weno5_reconstruction(Weights::z));
BENCHMARK_CAPTURE(both_faces, weno5_js, weno5_reconstruction(Weights::js));
BENCHMARK_CAPTURE(both_faces, van_leer, entry_named(limiter_registry(), "van-leer").muscl(0));

void flux_in_2d(benchmark::State& state, const char* name) {
  const auto law = make_euler_law({2, {Material()}});
  const FaceFlux flux = entry_named(flux_registry(), name).face.ideal_gas({*law, row_length});
  const RowBuffer rows = wavy_rows(12);
  time_rows(state, [&] { flux({{}, 1, row_length, 5}, rows.rows(), rows.rows(4), rows.rows(8)); });
}
BENCHMARK_CAPTURE(flux_in_2d, hll, "hll");
BENCHMARK_CAPTURE(flux_in_2d, hllc, "hllc");
BENCHMARK_CAPTURE(flux_in_2d, roe, "roe");

}  // namespace
}  // namespace machstem

BENCHMARK_MAIN();
