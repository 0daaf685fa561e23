#include "machstem/grid/cell_bits.hpp"

namespace machstem {

// One cell at a time, in place. Rows end in ghosts, so what passes from one to the next is
// harmless.
void CellBits::spread(int d, int below, int above) {
  const std::ptrdiff_t step = d == 0 ? 1 : layout_.stride[d] / pack_width;
  const std::ptrdiff_t count = std::ssize(bits_) - step;
  LaneBits* bits = bits_.data();
  const auto before = [&](unsigned own, unsigned other) {
    return d > 0 ? other : (own << 1U | other >> (pack_width - 1U)) & all_lanes;
  };
  const auto after = [&](unsigned own, unsigned other) {
    return d > 0 ? other : (own >> 1U | other << (pack_width - 1U)) & all_lanes;
  };
  for (int k = 0; k < below; ++k) {
    for (std::ptrdiff_t p = count; p-- > 0;) bits[p + step] |= before(bits[p + step], bits[p]);
  }
  for (int k = 0; k < above; ++k) {
    for (std::ptrdiff_t p = 0; p < count; ++p) bits[p] |= after(bits[p], bits[p + step]);
  }
}

}  // namespace machstem
