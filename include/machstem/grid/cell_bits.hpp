// One flag per cell, stored as the bits of its pack.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <vector>

#include "machstem/core/pack.hpp"
#include "machstem/grid/grid.hpp"

namespace machstem {

/// Bit l stands for lane l. It is wider than a byte, whose stores could alias anything.
using LaneBits = std::uint16_t;
inline constexpr LaneBits all_lanes = (1U << pack_width) - 1;

inline Mask mask_of(LaneBits bits) {
#if XSIMD_WITH_AVX512F
  return static_cast<Mask::register_type>(bits);
#else
  alignas(Pack) static constexpr auto table = [] {
    std::array<std::array<double, pack_width>, all_lanes + 1> lanes{};
    for (unsigned b = 0; b <= all_lanes; ++b) {
      for (int l = 0; l < pack_width; ++l) lanes[b][l] = b >> l & 1U;
    }
    return lanes;
  }();
  return load(table[bits].data()) > Pack(0.0);
#endif
}

inline LaneBits bits_of(Mask mask) {
#if XSIMD_WITH_AVX512F
  return static_cast<Mask::register_type>(mask);
#elif XSIMD_WITH_AVX
  return static_cast<LaneBits>(_mm256_movemask_pd(mask));
#else
  if (!any(mask)) return 0;
  static constexpr std::array<double, line_doubles> values{1, 2, 4, 8, 16, 32, 64, 128};
  double sum = 0;
  for (const double value : lanes_of(select(mask, load(values.data()), Pack(0.0)))) sum += value;
  return static_cast<LaneBits>(sum);
#endif
}

/// Whether any of `n` cells has its flag.
inline bool any_flag(const LaneBits* bits, int n) {
  constexpr int in_word = sizeof(std::uint64_t) / sizeof(LaneBits);
  const int packs = whole_packs(n) / pack_width;
  std::uint64_t found = 0;
  int p = 0;
  for (std::uint64_t word = 0; p + in_word <= packs && found == 0; p += in_word) {
    std::memcpy(&word, bits + p, sizeof(word));
    found = word;
  }
  for (; p < packs && found == 0; ++p) found = bits[p];
  return found != 0;
}

/// Laid out as one component of a field is, with a pack in place of a cell.
class CellBits {
 public:
  CellBits() = default;
  explicit CellBits(const Grid& grid) : layout_(grid.layout()), bits_(layout_.size / pack_width) {}

  /// From an aligned pack on.
  LaneBits* at(const Index& cell) { return &bits_[layout_.offset(cell) / pack_width]; }
  [[nodiscard]] const LaneBits* at(const Index& cell) const {
    return &bits_[layout_.offset(cell) / pack_width];
  }
  [[nodiscard]] bool has(const Index& cell) const {
    return (*at(cell) >> (cell[0] - pack_start(cell[0])) & 1U) != 0;
  }
  /// The flags of a pack that need not be aligned.
  [[nodiscard]] LaneBits from(const Index& cell) const {
    const LaneBits* bits = at(cell);
    const unsigned two = bits[0] | static_cast<unsigned>(bits[1]) << pack_width;
    return two >> (cell[0] - pack_start(cell[0])) & all_lanes;
  }
  void set(const Index& cell) { *at(cell) |= 1U << (cell[0] - pack_start(cell[0])); }
  void clear() { std::ranges::fill(bits_, 0); }
  /// Flags each cell that has a flag from `below` cells before it along d to `above` after it.
  void spread(int d, int below, int above);

 private:
  Layout layout_;
  std::vector<LaneBits> bits_;
};

/// Visits the aligned packs that hold a box, by their first cells.
template <class Visit>
void for_each_pack(const Box& box, Visit visit) {
  for_each_row(box, [&](Index pack) {
    for (pack[0] = pack_start(pack[0]); pack[0] < box.end[0]; pack[0] += pack_width) visit(pack);
  });
}

}  // namespace machstem
