#include "machstem/compact/line_batch.hpp"

#include "machstem/core/transpose.hpp"

namespace machstem {
namespace {

/// Where the pack of lines from `lane` on begins. Lanes past the last line repeat it.
std::array<std::ptrdiff_t, pack_width> line_offsets(const Layout& layout, const LineBatch& batch,
                                                    int lane) {
  std::array<std::ptrdiff_t, pack_width> offsets{};
  for (int l = 0; l < pack_width; ++l) {
    offsets[l] = batch.stretches.cut() ? batch.stretches.start(lane + l)
                                       : std::min(lane + l, batch.lanes - 1) * layout.stride[1];
  }
  return offsets;
}

/// A pack of positions from `i` on, for each line. Those outside [begin, end) repeat the ends.
[[gnu::always_inline]] inline PackSquare along_lines(ConstPencil pencil, int i, int begin,
                                                     int end) {
  PackSquare square;
  for (int p = 0; p < pack_width; ++p)
    square[p] = load(pencil[std::clamp(i + p, begin, end - 1)][0]);
  return transposed(square);
}

/// From the last positions to the first, so that each stretch overwrites what the one below it
/// stored past its end.
void write_stretches(ConstPencil pencil, const LineBatch& batch, int begin, int end,
                     const BlockOf<double>& block) {
  const Rows line = block.at(batch.first);
  for (int lane = 0; lane < batch.lanes; lane += pack_width) {
    const auto offsets = line_offsets(block.layout, batch, lane);
    for (int i = pack_start(end - 1); i >= (lane == 0 ? pack_start(begin) : 0); i -= pack_width) {
      for (int c = 0; c < block.components; ++c) {
        const PackSquare square = along_lines(pencil.from(c) + lane, i, begin, end);
        for (int l = 0; l < (i < 0 ? 1 : pack_width); ++l)
          store(line[c] + offsets[l] + i, square[l]);
      }
    }
  }
}

}  // namespace

int batch_width(int direction, int lines, int widest) {
  if (direction == 0) widest = std::min(widest, line_doubles);
  const int batches = (lines + widest - 1) / widest;
  const int share = (lines + batches - 1) / batches;
  return share > line_doubles ? (share + line_doubles - 1) / line_doubles * line_doubles
                              : whole_packs(share);
}

ConstPencil read_lines(const BlockOf<const double>& block, const LineBatch& batch, int begin,
                       int end, Pencil scratch) {
  const ConstRows origin = block.at(batch.first);
  if (batch.direction > 0) return {origin, block.layout.stride[batch.direction]};
  for (int lane = 0; lane < batch.lanes; lane += pack_width) {
    const auto offsets = line_offsets(block.layout, batch, lane);
    for (int i = begin; i < end; i += pack_width) {
      for (int c = 0; c < block.components; ++c) {
        PackSquare square;
        for (int l = 0; l < pack_width; ++l) {
          prefetch(origin[c] + offsets[l] + i + 2 * line_doubles);
          square[l] = load(origin[c] + offsets[l] + i);
        }
        square = transposed(square);
        for (int p = 0; p < pack_width; ++p) store(scratch[i + p][c] + lane, square[p]);
      }
    }
  }
  return scratch;
}

void write_lines(ConstPencil pencil, const LineBatch& batch, int begin, int end,
                 const BlockOf<double>& block) {
  if (batch.stretches.cut()) return write_stretches(pencil, batch, begin, end, block);
  const Pencil lines{block.at(batch.first), block.layout.stride[batch.direction]};
  const int components = block.components;
  if (batch.direction > 0) {
    for (int j = begin; j < end; ++j) {
      for (int c = 0; c < components; ++c) {
        const double* from = pencil[j][c];
        double* to = lines[j][c];
        for (int l = 0; l < batch.lanes; l += line_doubles)
          prefetch(to + l + lookahead * lines.step);
        int l = 0;
        for (; l + pack_width <= batch.lanes; l += pack_width) store(to + l, load(from + l));
        if (l < batch.lanes)
          store(to + l, select(first_lanes(batch.lanes - l), load(from + l), load(to + l)));
      }
    }
    return;
  }
  for (int lane = 0; lane < batch.lanes; lane += pack_width) {
    const auto offsets = line_offsets(block.layout, batch, lane);
    for (int i = pack_start(begin); i < end; i += pack_width) {
      for (int c = 0; c < components; ++c) {
        const PackSquare square = along_lines(pencil.from(c) + lane, i, begin, end);
        // Backwards, so that the last line overwrites the lanes that only repeat it.
        for (int l = pack_width - 1; l >= 0; --l) {
          prefetch(lines[i][c] + offsets[l] + 2 * line_doubles);
          store(lines[i][c] + offsets[l], square[l]);
        }
      }
    }
  }
}

}  // namespace machstem
