#include "machstem/schemes/upwind/reconstructions.hpp"

#include "machstem/core/passes.hpp"
#include "machstem/stencils/limiters.hpp"
#include "machstem/stencils/upwind.hpp"

namespace machstem {
namespace {

template <class Stencil>
void find_offsets(const Stencil stencil, const StencilRow& row, auto differences, auto put) {
  for (int i = 0; i < row.n; i += pack_width)
    put(i, stencil(differences(i), load(row.epsilon + i)));
}

template <Weights W>
void find_offsets(Weno5<W> /*stencil*/, const StencilRow& row, auto differences, auto put) {
  in_passes(
      row.n, [&](int i) { return indicators(differences(i), load(row.epsilon + i)).beta; },
      [&](int i, const Triple<Pack>& beta) {
        for (const double* cells : row.cells) prefetch(cells + i + row.coming);
        prefetch(row.epsilon + i + row.coming);
        return weight_factors<W>(indicators(differences(i), beta));
      },
      [&](int i, const Triple<Pack>& factor) {
        put(i, Weno5<W>::offsets(differences(i), factor));
      });
}

template <bool BothFaces, class Stencil>
[[gnu::flatten]] void reconstruct_row(const Stencil stencil, const StencilRow& row) {
  const auto differences = [&](int i) {
    const auto cell = [&](int k) { return load(row.cells[k] + i); };
    return Differences<Pack>::of(cell(0), cell(1), cell(2), cell(3), cell(4));
  };
  find_offsets(stencil, row, differences, [&](int i, const FaceOffsets<Pack>& offsets) {
    const Pack centre = load(row.cells[2] + i);
    store(row.upper + i, centre + offsets.upper);
    if constexpr (BothFaces) store(row.lower + i, centre + offsets.lower);
  });
}

template <class Stencil>
Reconstruction by_rows(Stencil stencil, int reach, bool uses_epsilon = false) {
  return {[stencil](const StencilRow& row) {
            row.lower != nullptr ? reconstruct_row<true>(stencil, row)
                                 : reconstruct_row<false>(stencil, row);
          },
          reach, uses_epsilon};
}

template <template <Weights> class Stencil>
Reconstruction by_weights(Weights weights) {
  return with_weights(weights,
                      [](auto w) { return by_rows(Stencil<w()>{}, 2, w() != Weights::linear); });
}

template <class Limiter>
Reconstruction muscl(double kappa) {
  return by_rows(Muscl<Limiter>{kappa}, 1);
}

constexpr auto limiters = std::to_array<LimiterEntry>({
    {"van-leer", "the harmonic mean of the slopes; van Leer (1974)", muscl<VanLeerLimiter>},
    {"minmod", "the smaller slope; the most diffusive", muscl<Minmod>},
    {"mc", "monotonised central; van Leer (1977)", muscl<MonotonisedCentral>},
    {"superbee", "the steepest that is TVD; Roe (1985)", muscl<Superbee>},
    {"van-albada", "van Albada, van Leer and Roberts (1982)", muscl<VanAlbada>},
    {"koren", "the kappa slope, cut to the TVD region; Koren (1993)", muscl<Koren>},
    {"none", "the kappa slope as it is; for smooth flow only", muscl<Unlimited>},
});

}  // namespace

Reconstruction first_order_reconstruction() { return by_rows(FirstOrder{}, 1); }
Reconstruction eno2_reconstruction() { return by_rows(Eno2{}, 1); }
Reconstruction eno3_reconstruction() { return by_rows(Eno3{}, 2); }
Reconstruction weno3_reconstruction(Weights weights) { return by_weights<Weno3>(weights); }
Reconstruction weno5_reconstruction(Weights weights) { return by_weights<Weno5>(weights); }

std::span<const LimiterEntry> limiter_registry() { return limiters; }

}  // namespace machstem
