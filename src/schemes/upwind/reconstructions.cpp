#include "machstem/schemes/upwind/reconstructions.hpp"

#include "machstem/stencils/limiters.hpp"
#include "machstem/stencils/upwind.hpp"

namespace machstem {
namespace {

/// One cell's weights are a long chain of dependent operations, so two packs are worked at once.
template <bool BothFaces, class Stencil>
[[gnu::flatten]] void reconstruct_row(const Stencil stencil, const StencilRow& row) {
  const auto offsets_at = [&](int i) {
    const auto cell = [&](int k) { return load(row.cells[k] + i); };
    return stencil(Differences<Pack>::of(cell(0), cell(1), cell(2), cell(3), cell(4)),
                   load(row.epsilon + i));
  };
  const auto put = [&](int i, const FaceOffsets<Pack>& offsets) {
    const Pack centre = load(row.cells[2] + i);
    store(row.upper + i, centre + offsets.upper);
    if constexpr (BothFaces) store(row.lower + i, centre + offsets.lower);
  };
  int i = 0;
  for (; i + pack_width < row.n; i += 2 * pack_width) {
    const std::array both{offsets_at(i), offsets_at(i + pack_width)};
    put(i, both[0]);
    put(i + pack_width, both[1]);
  }
  if (i < row.n) put(i, offsets_at(i));
}

template <class Stencil>
Reconstruction by_rows(Stencil stencil, bool uses_epsilon = false) {
  return {[stencil](const StencilRow& row) {
            row.lower != nullptr ? reconstruct_row<true>(stencil, row)
                                 : reconstruct_row<false>(stencil, row);
          },
          uses_epsilon};
}

template <template <Weights> class Stencil>
Reconstruction by_weights(Weights weights) {
  return with_weights(weights,
                      [](auto w) { return by_rows(Stencil<w()>{}, w() != Weights::linear); });
}

template <class Limiter>
Reconstruction muscl(double kappa) {
  return by_rows(Muscl<Limiter>{kappa});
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

Reconstruction first_order_reconstruction() { return by_rows(FirstOrder{}); }
Reconstruction eno2_reconstruction() { return by_rows(Eno2{}); }
Reconstruction eno3_reconstruction() { return by_rows(Eno3{}); }
Reconstruction weno3_reconstruction(Weights weights) { return by_weights<Weno3>(weights); }
Reconstruction weno5_reconstruction(Weights weights) { return by_weights<Weno5>(weights); }

std::span<const LimiterEntry> limiter_registry() { return limiters; }

}  // namespace machstem
