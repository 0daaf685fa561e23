// Neighbours along x from aligned packs. A load that straddles two cache lines costs two.
#pragma once

#include <utility>

#include "machstem/core/pack.hpp"

namespace machstem {

/// The pack that starts K lanes into the one at `low`, and goes on into the next.
template <int K, int... Lanes>
[[gnu::always_inline]] inline Pack shifted_lanes(const double* low,
                                                 std::integer_sequence<int, Lanes...> /*lanes*/) {
  const Doubles a = doubles_of(load(low));
  const Doubles b = doubles_of(load(low + pack_width));
  return pack_of(Doubles{(Lanes + K < pack_width ? a : b)[(Lanes + K) % pack_width]...});
}

/// load(aligned + k), for a k from -3 to 3 that is known once this is inlined. The memory must hold
/// a whole pack on either side.
[[gnu::always_inline]] inline Pack load_shifted(const double* aligned, int k) {
  if constexpr (pack_width == line_doubles) {
    constexpr auto lanes = std::make_integer_sequence<int, pack_width>{};
    if (k == -3) return shifted_lanes<5>(aligned - pack_width, lanes);
    if (k == -2) return shifted_lanes<6>(aligned - pack_width, lanes);
    if (k == -1) return shifted_lanes<7>(aligned - pack_width, lanes);
    if (k == 1) return shifted_lanes<1>(aligned, lanes);
    if (k == 2) return shifted_lanes<2>(aligned, lanes);
    if (k == 3) return shifted_lanes<3>(aligned, lanes);
  }
  return load(aligned + k);
}

}  // namespace machstem
