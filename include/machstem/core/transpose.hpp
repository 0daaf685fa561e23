// The transpose of a square of packs.
#pragma once

#include <utility>

#include "machstem/core/pack.hpp"

namespace machstem {

using PackSquare = std::array<Pack, pack_width>;

/// Swaps the off-diagonal blocks of size `Block`, then of half that size, and so on. xsimd 8 has no
/// shuffle of two packs, but compilers make one of each list of lanes.
template <int Block = pack_width / 2, int... Lanes>
[[gnu::always_inline]] inline void swap_blocks(PackSquare& square,
                                               std::integer_sequence<int, Lanes...> lanes) {
  if constexpr (Block > 0) {
    for (int r = 0; r < pack_width; ++r) {
      if ((r & Block) != 0) continue;
      const Doubles a = doubles_of(square[r]);
      const Doubles b = doubles_of(square[r + Block]);
      square[r] = pack_of(Doubles{((Lanes & Block) == 0 ? a[Lanes] : b[Lanes ^ Block])...});
      square[r + Block] = pack_of(Doubles{((Lanes & Block) == 0 ? a[Lanes ^ Block] : b[Lanes])...});
    }
    swap_blocks<Block / 2>(square, lanes);
  }
}

[[gnu::always_inline]] inline PackSquare transposed(PackSquare square) {
  swap_blocks(square, std::make_integer_sequence<int, pack_width>{});
  return square;
}

}  // namespace machstem
