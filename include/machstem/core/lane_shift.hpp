// Neighbours along x from aligned packs. A load that straddles two cache lines costs two.
#pragma once

#include <utility>

#include "machstem/core/pack.hpp"

namespace machstem {

/// The pack that starts K lanes into `low` and goes on into `high`.
template <int K, int... Lanes>
[[gnu::always_inline]] inline Pack shifted_lanes(Pack low, Pack high,
                                                 std::integer_sequence<int, Lanes...> /*lanes*/) {
  const Doubles a = doubles_of(low);
  const Doubles b = doubles_of(high);
  return pack_of(Doubles{(Lanes + K < pack_width ? a : b)[(Lanes + K) % pack_width]...});
}

/// The packs that start from `Reach` cells before `centre` to as many after it. The memory must
/// hold a whole pack on either side.
template <int Reach>
[[gnu::always_inline]] inline std::array<Pack, 2 * Reach + 1> packs_around(const double* centre) {
  std::array<Pack, 2 * Reach + 1> packs;
  if constexpr (pack_width < 8) {
    for (int k = -Reach; k <= Reach; ++k) packs[Reach + k] = load(centre + k);
  } else {
    constexpr auto lanes = std::make_integer_sequence<int, pack_width>{};
    const Pack before = load(centre - pack_width);
    const Pack after = load(centre + pack_width);
    const Pack own = packs[Reach] = load(centre);
    [&]<int... K>(std::integer_sequence<int, K...>) {
      ((packs[Reach - 1 - K] = shifted_lanes<pack_width - 1 - K>(before, own, lanes)), ...);
      ((packs[Reach + 1 + K] = shifted_lanes<1 + K>(own, after, lanes)), ...);
    }
    (std::make_integer_sequence<int, Reach>{});
  }
  return packs;
}

}  // namespace machstem
