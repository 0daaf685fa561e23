// What the scalar and the block rows of CRWENO5 share, as they are built a few positions at a time.
#pragma once

#include "machstem/schemes/upwind/crweno_rows.hpp"
#include "machstem/stencils/upwind.hpp"

namespace machstem {

enum class RowKind { compact, explicit_weno };

/// a x[j-1] + d x[j] + c x[j+1] = b.
struct TridiagonalRow {
  Pack a, d, c, b;
};

/// One variable's row for one face. The lower face's is the upper one's of the mirror image.
/// Blocks need `Equilibrated` rows, for their pivots to be compared.
template <Weights W, RowKind Kind, bool Equilibrated = false>
TridiagonalRow face_row(int side, const Differences<Pack>& d, const Triple<Pack>& factor) {
  if constexpr (Kind == RowKind::explicit_weno) {
    const FaceOffsets<Pack> offsets = Weno5<W>::offsets(d, factor);
    return {0.0, 1.0, 0.0, side == lower_side ? offsets.lower : offsets.upper};
  } else {
    const bool lower = side == lower_side;
    CompactRow<Pack> row = lower ? crweno_row<W>(d.right, d.left, reversed(factor))
                                 : crweno_row<W>(d.left, d.right, factor);
    if constexpr (Equilibrated) row = row.equilibrated();
    if (lower) return {row.downwind, row.diagonal, row.upwind, -row.rhs};
    return {row.upwind, row.diagonal, row.downwind, row.rhs};
  }
}

/// So many positions are built together: their rows stay in the first-level cache.
inline constexpr int scalar_chunk = 8;
inline constexpr int block_chunk = 4;

/// Component c of a row of a system.
template <class T>
T* entry(T* row, int c) {
  return row + std::ptrdiff_t{c} * line_doubles;
}

/// `use(k, make(k))` for each k below `Count`. The weights are a long chain of dependent
/// operations, so two are made at once.
template <int Count, class Make, class Use>
void for_each_in_pairs(Make make, Use use) {
  static_assert(Count % 2 == 0);
#pragma GCC unroll 4
  for (int k = 0; k < Count; k += 2) {
    const std::array both{make(k), make(k + 1)};
    use(k, both[0]);
    use(k + 1, both[1]);
  }
}

/// The cells of a few positions on all lines, as one row for the law. There is room for one more
/// position at each end.
template <int Positions>
class ChunkRows {
 public:
  explicit ChunkRows(int components)
      : components_(components), storage_(static_cast<std::size_t>(components) * stride) {}

  [[nodiscard]] Rows at(int position) const {
    return {entry(storage_.data(), position + 1), stride};
  }

  /// Copies positions [begin, end) of the lines to the position `to` and on.
  void take(ConstPencil lines, int begin, int end, int to) const {
    for (int c = 0; c < components_; ++c) {
      double* out = at(to)[c];
      for (int j = begin; j < end; ++j, out += line_doubles) {
        for (int l = 0; l < line_doubles; l += pack_width) store(out + l, load(lines[j][c] + l));
      }
    }
  }

 private:
  static constexpr std::ptrdiff_t stride = padded_length((Positions + 2) * line_doubles);

  int components_;
  Storage storage_;
};

std::unique_ptr<CrwenoRows> make_crweno_blocks(const UpwindForm& form, Weights weights);

}  // namespace machstem
