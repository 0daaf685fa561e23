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

  void write(Rows bands, double* rhs) const {
    store(bands[0], a);
    store(bands[1], d);
    store(bands[2], c);
    store(rhs, b);
  }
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

/// The five-cell stencils of one position on all lines, and the scalar rows that they give.
class CrwenoStencils {
 public:
  CrwenoStencils(const UpwindForm& form, Weights weights, int most_lanes)
      : form_(form),
        weights_(weights),
        count_(form.law().components()),
        sets_(form.shape().one_sided ? 2 : 1),
        differences_(4 * sets_, 0, count_, most_lanes),
        epsilons_(count_, most_lanes) {}

  /// Four vectors for each set of operands. They may be projected between `take` and `weigh`.
  [[nodiscard]] std::vector<Rows> differences() const {
    std::vector<Rows> vectors(std::size_t{4} * sets_);
    for (int k = 0; k < 4 * sets_; ++k) vectors[k] = differences_[k];
    return vectors;
  }

  void take(const CrwenoLines& lines, int position) const {
    if (weights_ != Weights::linear)
      form_.epsilons(lines.u[position], epsilons_.rows(), lines.lanes);
    for (int set = 0; set < sets_; ++set) {
      const ConstPencil v = lines.operands[set];
      for (int c = 0; c < count_; ++c) prefetch(v[position + lookahead][c]);
      for (int k = 0; k < 4; ++k) {
        add_rows(v[position + k - 1], -1, v[position + k - 2], differences_[4 * set + k], count_,
                 lines.lanes);
      }
    }
  }

  /// `bands` gets a, d and c, and `rhs` gets b, for each face and variable.
  void weigh(RowKind kind, int lanes, Rows bands, Rows rhs) const {
    with_weights(weights_, [&](auto w) {
      kind == RowKind::compact ? weigh<w(), RowKind::compact>(lanes, bands, rhs)
                               : weigh<w(), RowKind::explicit_weno>(lanes, bands, rhs);
    });
  }

 private:
  [[nodiscard]] Differences<Pack> read(int set, int c, int lane) const {
    const auto at = [&](int k) { return load(differences_[4 * set + k][c] + lane); };
    return {at(0), at(1), at(2), at(3)};
  }

  template <Weights W, RowKind Kind>
  [[gnu::flatten]] void weigh(int lanes, Rows bands, Rows rhs) const {
    const bool one_sided = sets_ == 2;
    for (int c = 0; c < count_; ++c) {
      const double* epsilons = epsilons_[form_.characteristic() ? 0 : c];
      for (int lane = 0; lane < lanes; lane += pack_width) {
        const Pack epsilon = load(epsilons + lane);
        Differences<Pack> d = read(lower_side, c, lane);
        Triple<Pack> factor = weight_factors<W>(indicators(d, epsilon));
        face_row<W, Kind>(lower_side, d, factor).write(bands.from(3 * c) + lane, rhs[c] + lane);
        if (one_sided) {
          d = read(upper_side, c, lane);
          factor = weight_factors<W>(indicators(d, epsilon));
        }
        face_row<W, Kind>(upper_side, d, factor)
            .write(bands.from(3 * (count_ + c)) + lane, rhs[count_ + c] + lane);
      }
    }
  }

  const UpwindForm& form_;
  Weights weights_;
  int count_;
  int sets_;  ///< of operands: one for both faces, or one for each
  PencilBuffer differences_;
  RowBuffer epsilons_;
};

/// So many positions are weighed together: their rows stay in the first-level cache.
constexpr int positions_per_chunk = 16;

/// One variable on one pack of lines, over a few positions.
struct Chunk {
  int positions;
  ConstPencil operand, epsilon;
  std::array<Pencil, 2> bands, rhs;  ///< by side
};

/// The compact rows of the faces on `Sides`. Walking along the lines takes each difference once.
template <Weights W, int... Sides>
[[gnu::flatten, gnu::noinline]] void weigh_chunk(const Chunk chunk) {
  const auto v = [&](int j) { return load(chunk.operand[j].data); };
  // As at position -1, but for the far left difference, which the first shift drops.
  auto d = Differences<Pack>::of(v(-2), v(-2), v(-1), v(0), v(1));
  Pack last = v(1);
  for (int j = 0; j < chunk.positions; ++j) {
    prefetch(chunk.operand[j + positions_per_chunk].data);
    const Pack next = v(j + 2);
    d = {d.left, d.right, d.far_right, next - last};
    last = next;
    const Triple<Pack> factor = weight_factors<W>(indicators(d, load(chunk.epsilon[j].data)));
    (face_row<W, RowKind::compact>(Sides, d, factor)
         .write(chunk.bands[Sides][j], chunk.rhs[Sides][j].data),
     ...);
  }
}

/// Each variable by itself: the scalar rows are the system.
class ComponentwiseRows final : public CrwenoRows {
 public:
  ComponentwiseRows(const UpwindForm& form, Weights weights, int most_lanes)
      : form_(form),
        weights_(weights),
        count_(form.law().components()),
        stencils_(form, weights, most_lanes),
        epsilons_(positions_per_chunk, 0, count_, most_lanes) {}

  void build_compact(const CrwenoLines& lines, int begin, int end, Pencil matrix,
                     Pencil rhs) override {
    for (int first = begin; first < end; first += positions_per_chunk) {
      const int positions = std::min(positions_per_chunk, end - first);
      for (int j = 0; j < positions && weights_ != Weights::linear; ++j) {
        form_.epsilons(lines.u[first + j], epsilons_[j], lines.lanes);
      }
      with_weights(weights_,
                   [&](auto w) { weigh_chunks<w()>(lines, first, positions, matrix, rhs); });
    }
  }

  void build_explicit(const CrwenoLines& lines, int position, Rows matrix, Rows rhs) override {
    stencils_.take(lines, position);
    stencils_.weigh(RowKind::explicit_weno, lines.lanes, matrix, rhs);
  }

  /// The entry toward a wall takes the variable's parity.
  void build_at_wall(const CrwenoLines& lines, int /*position*/, const std::array<bool, 2>& walls,
                     const Parities& parities, Rows matrix, Rows rhs) override {
    stencils_.weigh(RowKind::compact, lines.lanes, matrix, rhs);
    for (const int side : {lower_side, upper_side}) {
      for (int system = 0; walls[side] && system < 2 * count_; ++system) {
        scale_rows(parities[system % count_], matrix.from(3 * system + 2 * side), 1, lines.lanes);
      }
    }
  }

 private:
  template <Weights W>
  void weigh_chunks(const CrwenoLines& lines, int first, int positions, Pencil matrix,
                    Pencil rhs) const {
    for (int c = 0; c < count_; ++c) {
      for (int lane = 0; lane < lines.lanes; lane += pack_width) {
        const auto at = [&](auto pencil, int component) {
          return decltype(pencil){pencil[first].from(component) + lane, pencil.step};
        };
        Chunk chunk{positions,
                    at(lines.operands[lower_side], c),
                    epsilons_.pencil().from(c) + lane,
                    {at(matrix, 3 * c), at(matrix, 3 * (count_ + c))},
                    {at(rhs, c), at(rhs, count_ + c)}};
        if (!form_.shape().one_sided) {
          weigh_chunk<W, lower_side, upper_side>(chunk);
          continue;
        }
        weigh_chunk<W, lower_side>(chunk);
        chunk.operand = at(lines.operands[upper_side], c);
        weigh_chunk<W, upper_side>(chunk);
      }
    }
  }

  const UpwindForm& form_;
  Weights weights_;
  int count_;
  CrwenoStencils stencils_;
  PencilBuffer epsilons_;  ///< of a chunk's positions
};

/// Each cell's unknowns are measured in its own eigenvectors R[j], with L[j] their inverse. With
/// diagonal matrices a, d and c of the waves' scalar rows, the block row is
///
///     a L[j] R[j-1] x[j-1] + d x[j] + c L[j] R[j+1] x[j+1] = b.
class CharacteristicRows final : public CrwenoRows {
 public:
  CharacteristicRows(const UpwindForm& form, Weights weights, int most_lanes)
      : law_(form.law()),
        count_(law_.components()),
        stencils_(form, weights, most_lanes),
        bands_(6 * count_, most_lanes),
        R_(3 * count_, 0, count_, most_lanes),
        LR_(2 * count_, 0, count_, most_lanes),
        projected_(stencils_.differences()) {
    for (int k = 0; k < 3 * count_; ++k) R_columns_.push_back(R_[k]);
    for (int k = 0; k < 2 * count_; ++k) LR_columns_.push_back(LR_[k]);
    projected_.insert(projected_.end(), LR_columns_.begin(), LR_columns_.end());
  }

  void build_compact(const CrwenoLines& lines, int begin, int end, Pencil matrix,
                     Pencil rhs) override {
    for (int j = begin; j < end; ++j) {
      project(lines, j);
      build_blocks(RowKind::compact, lines.lanes, matrix[j], rhs[j]);
    }
  }

  void build_explicit(const CrwenoLines& lines, int position, Rows matrix, Rows rhs) override {
    project(lines, position);
    build_blocks(RowKind::explicit_weno, lines.lanes, matrix, rhs);
  }

  /// The mirror image of R[j] takes the place of the neighbour's eigenvectors.
  void build_at_wall(const CrwenoLines& lines, int position, const std::array<bool, 2>& walls,
                     const Parities& parities, Rows matrix, Rows rhs) override {
    for (const int side : {lower_side, upper_side}) {
      if (!walls[side]) continue;
      copy_matrix(R(position), LR(side));
      for (const Rows column : LR(side)) {
        for (int c = 0; c < count_; ++c) scale_rows(parities[c], column.from(c), 1, lines.lanes);
      }
      law_.to_characteristic(lines.direction, lines.u[position], LR(side), lines.lanes);
    }
    build_blocks(RowKind::compact, lines.lanes, matrix, rhs);
  }

 private:
  using Columns = std::span<const Rows>;

  /// Of the last three positions.
  [[nodiscard]] Columns R(int position) const {
    const int first = (position + 3) % 3 * count_;
    return Columns(R_columns_).subspan(first, count_);
  }
  /// L[j] times the R of the neighbour on one side.
  [[nodiscard]] Columns LR(int side) const {
    const int first = side * count_;
    return Columns(LR_columns_).subspan(first, count_);
  }
  void copy_matrix(Columns from, Columns to) const {
    std::copy_n(from.front().data, count_ * R_.pencil().step, to.front().data);
  }

  void find_eigenvectors(const CrwenoLines& lines, int position) const {
    const Columns columns = R(position);
    for (int k = 0; k < count_; ++k) {
      for (int c = 0; c < count_; ++c)
        fill_rows(columns[k].from(c), c == k ? 1 : 0, 1, lines.lanes);
    }
    law_.from_characteristic(lines.direction, lines.u[position], columns, lines.lanes);
  }

  /// Multiplies the stencil's differences, and both neighbours' R, by L[position].
  void project(const CrwenoLines& lines, int position) const {
    stencils_.take(lines, position);
    if (position == -1) {
      find_eigenvectors(lines, position - 1);
      find_eigenvectors(lines, position);
    }
    find_eigenvectors(lines, position + 1);
    copy_matrix(R(position - 1), LR(lower_side));
    copy_matrix(R(position + 1), LR(upper_side));
    law_.to_characteristic(lines.direction, lines.u[position], projected_, lines.lanes);
  }

  void build_blocks(RowKind kind, int lanes, Rows matrix, Rows rhs) const {
    stencils_.weigh(kind, lanes, bands_.rows(), rhs);
    const int count = count_;
    const int area = count * count;
    const Pencil LR_below = LR_.pencil();
    const Pencil LR_above{LR_[count], LR_below.step};
    for (const int face : {lower_side, upper_side}) {
      for (int wave = 0; wave < count; ++wave) {
        const ConstRows bands = bands_.rows(3 * (face * count + wave));
        const Rows row = matrix.from(3 * face * area + wave * count);
        for (int lane = 0; lane < lanes; lane += pack_width) {
          const Pack a = load(bands[0] + lane);
          const Pack c = load(bands[2] + lane);
          for (int k = 0; k < count; ++k) {
            store(row[k] + lane, a * load(LR_below[k][wave] + lane));
            store(row[2 * area + k] + lane, c * load(LR_above[k][wave] + lane));
          }
          // The rest of the diagonal block stays zero.
          store(row[area + wave] + lane, load(bands[1] + lane));
        }
      }
    }
  }

  const Law& law_;
  int count_;
  CrwenoStencils stencils_;
  RowBuffer bands_;
  PencilBuffer R_, LR_;  ///< column by column
  std::vector<Rows> R_columns_, LR_columns_;
  std::vector<Rows> projected_;  ///< all that L multiplies
};

}  // namespace

// At ideal weights a row's influence falls by 0.55 per cell, and is negligible after 77 cells. The
// rest of the reach is room for runs of one-sided rows, along which it doubles.
LineShape crweno_shape(int components, bool characteristic) {
  const int block = characteristic ? components : 1;
  return {.lanes = line_doubles, .matrices = 2 * components / block, .block = block, .reach = 120};
}

std::unique_ptr<CrwenoRows> make_crweno_rows(const UpwindForm& form, Weights weights,
                                             int most_lanes) {
  if (form.characteristic()) return std::make_unique<CharacteristicRows>(form, weights, most_lanes);
  return std::make_unique<ComponentwiseRows>(form, weights, most_lanes);
}

}  // namespace machstem
