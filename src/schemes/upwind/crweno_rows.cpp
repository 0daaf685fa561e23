#include "machstem/schemes/upwind/crweno_rows.hpp"

#include <vector>

#include "machstem/compact/line_batch.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/stencils/upwind.hpp"

namespace machstem {
namespace {

enum class RowKind { compact, explicit_weno };

/// a x[j-1] + d x[j] + c x[j+1] = b.
struct TridiagonalRow {
  Pack a, d, c, b;
};

/// One variable's row for one face. The lower face's is the upper one's of the mirror image.
template <Weights W, RowKind Kind>
TridiagonalRow face_row(int side, const Differences<Pack>& d, const Triple<Pack>& factor) {
  if constexpr (Kind == RowKind::explicit_weno) {
    const FaceOffsets<Pack> offsets = Weno5<W>::offsets(d, factor);
    return {0.0, 1.0, 0.0, side == lower_side ? offsets.lower : offsets.upper};
  } else if (side == lower_side) {
    const CompactRow<Pack> row = crweno_row<W>(-d.right, -d.left, reversed(factor));
    return {row.downwind, row.diagonal, row.upwind, row.rhs};
  } else {
    const CompactRow<Pack> row = crweno_row<W>(d.left, d.right, factor);
    return {row.upwind, row.diagonal, row.downwind, row.rhs};
  }
}

/// So many positions are built together: their rows stay in the first-level cache.
constexpr int scalar_chunk = 8;
constexpr int block_chunk = 4;

/// Component c of a row of a system.
template <class T>
T* entry(T* row, int c) {
  return row + std::ptrdiff_t{c} * line_doubles;
}

/// `use(k, make(k))` for each k below `count`. The weights are a long chain of dependent
/// operations, so two are made at once.
template <class Make, class Use>
void for_each_in_pairs(int count, Make make, Use use) {
  int k = 0;
  for (; k + 1 < count; k += 2) {
    const std::array both{make(k), make(k + 1)};
    use(k, both[0]);
    use(k + 1, both[1]);
  }
  if (k < count) use(k, make(k));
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

/// One variable on one pack of lines, over a few positions.
struct ScalarChunk {
  int positions;
  ConstPencil operand;
  const double* epsilon;
  std::array<Pencil, 2> bands, rhs;  ///< by side
};

/// The rows of the faces on `Sides`. Walking along the lines takes each difference once.
template <Weights W, RowKind Kind, int... Sides>
[[gnu::flatten, gnu::noinline]] void weigh_chunk(const ScalarChunk chunk) {
  const auto v = [&](int j) { return load(chunk.operand[j].data); };
  // As at position -1, but for the far left difference, which the first shift drops.
  auto d = Differences<Pack>::of(v(-2), v(-2), v(-1), v(0), v(1));
  Pack last = v(1);
  const auto rows_at = [&](int j) {
    prefetch(chunk.operand[j + 2 + scalar_chunk].data);
    const Pack next = v(j + 2);
    d = {d.left, d.right, d.far_right, next - last};
    last = next;
    const Triple<Pack> factor = weight_factors<W>(indicators(d, load(entry(chunk.epsilon, j))));
    return std::array{face_row<W, Kind>(Sides, d, factor)...};
  };
  const auto write = [&](int j, const auto& rows) {
    for (int k = 0; const int side : {Sides...}) {
      const TridiagonalRow& row = rows[k++];
      double* bands = chunk.bands[side][j].data;
      store(entry(bands, 0), row.a);
      store(entry(bands, 1), row.d);
      store(entry(bands, 2), row.c);
      store(chunk.rhs[side][j].data, row.b);
    }
  };
  for_each_in_pairs(chunk.positions, rows_at, write);
}

/// Each variable by itself: the scalar rows are the system.
class ComponentwiseRows final : public CrwenoRows {
 public:
  ComponentwiseRows(const UpwindForm& form, Weights weights)
      : form_(form),
        weights_(weights),
        count_(form.law().components()),
        states_(count_),
        epsilons_(count_) {}

  void build_compact(const CrwenoLines& lines, int begin, int end, Pencil matrix,
                     Pencil rhs) override {
    build<RowKind::compact>(lines, begin, end - begin, matrix.starting_at(-begin),
                            rhs.starting_at(-begin));
  }

  void build_explicit(const CrwenoLines& lines, int position, Rows matrix, Rows rhs) override {
    build<RowKind::explicit_weno>(lines, position, 1, {matrix}, {rhs});
  }

  /// The entry toward a wall takes the variable's parity.
  void build_at_wall(const CrwenoLines& lines, int position, const std::array<bool, 2>& walls,
                     const Parities& parities, Rows matrix, Rows rhs) override {
    build<RowKind::compact>(lines, position, 1, {matrix}, {rhs});
    for (const int side : {lower_side, upper_side}) {
      for (int system = 0; walls[side] && system < 2 * count_; ++system) {
        scale_rows(parities[system % count_], matrix.from(3 * system + 2 * side), 1, lines.lanes);
      }
    }
  }

 private:
  /// The row of position `first` goes to position 0 of the matrix.
  template <RowKind Kind>
  void build(const CrwenoLines& lines, int first, int positions, Pencil matrix, Pencil rhs) const {
    if (weights_ != Weights::linear) {
      states_.take(lines.u, first, first + positions, 0);
      form_.epsilons(states_.at(0), epsilons_.at(0), positions * line_doubles);
    }
    with_weights(weights_, [&](auto w) { weigh<w(), Kind>(lines, first, positions, matrix, rhs); });
  }

  template <Weights W, RowKind Kind>
  void weigh(const CrwenoLines& lines, int first, int positions, Pencil matrix, Pencil rhs) const {
    for (int c = 0; c < count_; ++c) {
      for (int lane = 0; lane < lines.lanes; lane += pack_width) {
        const auto operand = [&](int side) {
          return lines.operands[side].starting_at(-first).from(c) + lane;
        };
        ScalarChunk chunk{positions,
                          operand(lower_side),
                          epsilons_.at(0)[c] + lane,
                          {matrix.from(3 * c) + lane, matrix.from(3 * (count_ + c)) + lane},
                          {rhs.from(c) + lane, rhs.from(count_ + c) + lane}};
        if (!form_.shape().one_sided) {
          weigh_chunk<W, Kind, lower_side, upper_side>(chunk);
          continue;
        }
        weigh_chunk<W, Kind, lower_side>(chunk);
        chunk.operand = operand(upper_side);
        weigh_chunk<W, Kind, upper_side>(chunk);
      }
    }
  }

  const UpwindForm& form_;
  Weights weights_;
  int count_;
  ChunkRows<scalar_chunk> states_, epsilons_;
};

/// Each cell's unknowns are measured in its own eigenvectors R[j], with L[j] their inverse. With
/// diagonal matrices a, d and c of the waves' scalar rows, the block row is
///
///     a L[j] R[j-1] x[j-1] + d x[j] + c L[j] R[j+1] x[j+1] = b.
class CharacteristicRows final : public CrwenoRows {
 public:
  CharacteristicRows(const UpwindForm& form, Weights weights)
      : form_(form),
        law_(form.law()),
        weights_(weights),
        count_(law_.components()),
        sets_(form.shape().one_sided ? 2 : 1),
        states_(count_),
        epsilons_(count_),
        differences_(4 * sets_ * count_),
        R_(2 * count_ * count_),
        scalar_rows_(8 * count_) {
    for (int k = 0; k < count_; ++k) R_columns_.push_back(R_.at(-1).from(k * count_));
    for (int k = 0; k < 4 * sets_; ++k) projected_.push_back(differences_.at(0).from(k * count_));
    for (const int side : {lower_side, upper_side}) {
      for (int k = 0; k < count_; ++k) projected_.push_back(LR(side).from(k * count_));
    }
  }

  void build_compact(const CrwenoLines& lines, int begin, int end, Pencil matrix,
                     Pencil rhs) override {
    take(lines, begin, end - begin);
    build<RowKind::compact>(lines, end - begin, matrix.starting_at(-begin),
                            rhs.starting_at(-begin));
  }

  void build_explicit(const CrwenoLines& lines, int position, Rows matrix, Rows rhs) override {
    take(lines, position, 1);
    build<RowKind::explicit_weno>(lines, 1, {matrix}, {rhs});
  }

  /// The mirror image of R[j] takes the place of the neighbour's eigenvectors.
  void build_at_wall(const CrwenoLines& lines, int position, const std::array<bool, 2>& walls,
                     const Parities& parities, Rows matrix, Rows rhs) override {
    take(lines, position, 1);
    for (const int side : {lower_side, upper_side}) {
      for (int e = 0; walls[side] && e < count_ * count_; ++e) {
        copy_rows(R_.at(0).from(e), LR(side).from(e), 1, line_doubles);
        scale_rows(parities[e % count_], LR(side).from(e), 1, line_doubles);
      }
    }
    build<RowKind::compact>(lines, 1, {matrix}, {rhs});
  }

 private:
  /// Column by column, the R of the neighbour on one side, until L[j] multiplies it.
  [[nodiscard]] Rows LR(int side) const {
    return side == lower_side ? R_.at(-1) : R_.at(1).from(count_ * count_);
  }

  void take(const CrwenoLines& lines, int first, int positions) const {
    const int n = positions * line_doubles;
    states_.take(lines.u, first - 1, first + positions + 1, -1);
    if (weights_ != Weights::linear) form_.epsilons(states_.at(0), epsilons_.at(0), n);
    for (int set = 0; set < sets_; ++set)
      take_differences(lines.operands[set], first, positions,
                       differences_.at(0).from(4 * set * count_));
    const int area = count_ * count_;
    const Rows R = R_.at(-1);
    for (int k = 0; k < count_; ++k) {
      for (int c = 0; c < count_; ++c)
        fill_rows(R_columns_[k].from(c), c == k ? 1 : 0, 1, n + 2 * line_doubles);
    }
    law_.from_characteristic(lines.direction, states_.at(-1), R_columns_, n + 2 * line_doubles);
    const Rows above = LR(upper_side);
    for (int e = 0; e < area; ++e) {
      for (int i = 0; i < n; i += pack_width)
        store(above[e] + i, load(R[e] + 2 * line_doubles + i));
    }
  }

  /// Four vectors, from the far left one on.
  void take_differences(ConstPencil v, int first, int positions, Rows out) const {
    const int count = count_;
    for (int c = 0; c < count; ++c) {
      for (int j = 0; j < positions; ++j) {
        prefetch(v[first + j + 2 + lookahead][c]);
        for (int lane = 0; lane < line_doubles; lane += pack_width) {
          const Differences<Pack> d = pack_differences_at(v[first + j][c] + lane, v.step);
          const Rows to = out.from(c) + j * line_doubles + lane;
          store(to[0], d.far_left);
          store(to[count], d.left);
          store(to[2 * count], d.right);
          store(to[3 * count], d.far_right);
        }
      }
    }
  }

  template <RowKind Kind>
  void build(const CrwenoLines& lines, int positions, Pencil matrix, Pencil rhs) const {
    law_.to_characteristic(lines.direction, states_.at(0), projected_, positions * line_doubles);
    with_weights(weights_, [&](auto w) {
      if (sets_ == 1) return weigh<w(), Kind, lower_side, upper_side>(0, positions);
      weigh<w(), Kind, lower_side>(lower_side, positions);
      weigh<w(), Kind, upper_side>(upper_side, positions);
    });
    with_constant<1, largest_block>(
        count_, [&](auto count) { write_blocks<count()>(positions, matrix, rhs); });
  }

  /// Sets each wave's scalar rows for the faces on `Sides`, from one set of operands.
  template <Weights W, RowKind Kind, int... Sides>
  [[gnu::flatten]] void weigh(int set, int positions) const {
    const int count = count_;
    const double* epsilons = epsilons_.at(0)[0];
    for (int wave = 0; wave < count; ++wave) {
      const ConstRows differences = differences_.at(0).from(4 * set * count + wave);
      const Rows out = scalar_rows_.at(0).from(8 * wave);
      const auto rows_at = [&](int pack) {
        const auto at = [&](int k) { return load(differences[k * count] + pack * pack_width); };
        const Differences<Pack> d{at(0), at(1), at(2), at(3)};
        const Triple<Pack> factor =
            weight_factors<W>(indicators(d, load(epsilons + pack * pack_width)));
        return std::array{face_row<W, Kind>(Sides, d, factor)...};
      };
      const auto write = [&](int pack, const auto& rows) {
        for (int k = 0; const int side : {Sides...}) {
          const auto& [a, d, c, b] = rows[k++];
          for (int e = 4 * side; const Pack value : {a, d, c, b})
            store(out[e++] + pack * pack_width, value);
        }
      };
      for_each_in_pairs(positions * line_doubles / pack_width, rows_at, write);
    }
  }

  /// The rest of the diagonal block stays zero.
  template <int Count>
  [[gnu::flatten]] void write_blocks(int positions, Pencil matrix, Pencil rhs) const {
    constexpr int area = Count * Count;
    for (int cell = 0; cell < positions * line_doubles; cell += pack_width) {
      double* blocks = matrix[cell / line_doubles].data + cell % line_doubles;
      double* sides = rhs[cell / line_doubles].data + cell % line_doubles;
      const std::array LRs{LR(lower_side) + cell, LR(upper_side) + cell};
      for (int wave = 0; wave < Count; ++wave) {
        for (const int face : {lower_side, upper_side}) {
          const ConstRows row = scalar_rows_.at(0).from(8 * wave + 4 * face) + cell;
          double* out = entry(blocks, 3 * face * area + wave * Count);
          const Pack a = load(row[0]);
          const Pack c = load(row[2]);
          for (int k = 0; k < Count; ++k) {
            store(entry(out, k), a * load(LRs[lower_side][k * Count + wave]));
            store(entry(out, 2 * area + k), c * load(LRs[upper_side][k * Count + wave]));
          }
          store(entry(out, area + wave), load(row[1]));
          store(entry(sides, face * Count + wave), load(row[3]));
        }
      }
    }
  }

  const UpwindForm& form_;
  const Law& law_;
  Weights weights_;
  int count_;
  int sets_;  ///< of operands: one for both faces, or one for each
  ChunkRows<block_chunk> states_, epsilons_, differences_;
  ChunkRows<block_chunk> R_;            ///< column by column, and then a copy
  ChunkRows<block_chunk> scalar_rows_;  ///< by wave and face: a, d, c and b
  std::vector<Rows> R_columns_;
  std::vector<Rows> projected_;  ///< all that L multiplies
};

}  // namespace

// At ideal weights a row's influence falls by 0.55 per cell, and is negligible after 77 cells. The
// rest of the reach is room for runs of one-sided rows, along which it doubles.
LineShape crweno_shape(int components, bool characteristic) {
  const int block = characteristic ? components : 1;
  return {.lanes = line_doubles,
          .matrices = 2 * components / block,
          .block = block,
          .reach = 120,
          .chunk = characteristic ? block_chunk : scalar_chunk};
}

std::unique_ptr<CrwenoRows> make_crweno_rows(const UpwindForm& form, Weights weights) {
  if (form.characteristic()) return std::make_unique<CharacteristicRows>(form, weights);
  return std::make_unique<ComponentwiseRows>(form, weights);
}

}  // namespace machstem
