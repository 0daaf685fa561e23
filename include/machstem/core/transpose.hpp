// The transpose of a square of packs.
#pragma once

#include "machstem/core/pack.hpp"

namespace machstem {

using PackSquare = std::array<Pack, pack_width>;

#if !defined(MACHSTEM_WIDTH_ONE) && defined(__AVX__) && !defined(__AVX512F__)
// xsimd 8 has no shuffle across the two halves of an AVX register.
inline PackSquare transposed(const PackSquare& in) {
  const __m256d even01 = _mm256_unpacklo_pd(in[0], in[1]);
  const __m256d odd01 = _mm256_unpackhi_pd(in[0], in[1]);
  const __m256d even23 = _mm256_unpacklo_pd(in[2], in[3]);
  const __m256d odd23 = _mm256_unpackhi_pd(in[2], in[3]);
  return {_mm256_permute2f128_pd(even01, even23, 0x20), _mm256_permute2f128_pd(odd01, odd23, 0x20),
          _mm256_permute2f128_pd(even01, even23, 0x31), _mm256_permute2f128_pd(odd01, odd23, 0x31)};
}
#else
inline PackSquare transposed(const PackSquare& in) {
  std::array<std::array<double, pack_width>, pack_width> numbers{};
  for (int r = 0; r < pack_width; ++r) {
    const auto lanes = lanes_of(in[r]);
    for (int c = 0; c < pack_width; ++c) numbers[c][r] = lanes[c];
  }
  PackSquare out;
  for (int r = 0; r < pack_width; ++r) out[r] = load(numbers[r].data());
  return out;
}
#endif

}  // namespace machstem
