#include "machstem/schemes/upwind/crweno_rows.hpp"

#include "machstem/core/row_algebra.hpp"

namespace machstem {
namespace {

/// So many positions are weighed together: their rows stay in the first-level cache.
constexpr int stretch_length = 16;

/// One face's row, with its entries in the order of the positions.
using FaceRow = std::array<Pack, 4>;

template <Weights W, bool Explicit>
FaceRow face_row(int side, const Differences<Pack>& d, const Triple<Pack>& factor) {
  if constexpr (Explicit) {
    const FaceOffsets<Pack> offsets = Weno5<W>::offsets(d, factor);
    return {0.0, 1.0, 0.0, side == lower_side ? offsets.lower : offsets.upper};
  } else if (side == lower_side) {
    const CompactRow<Pack> row = crweno_row<W>(-d.right, -d.left, reversed(factor));
    return {row.ahead, row.own, row.behind, row.rhs};
  } else {
    const CompactRow<Pack> row = crweno_row<W>(d.left, d.right, factor);
    return {row.behind, row.own, row.ahead, row.rhs};
  }
}

void put(const FaceRow& row, Rows bands, double* rhs) {
  for (int band = 0; band < 3; ++band) store(bands[band], row[band]);
  store(rhs, row[3]);
}

/// One variable on one pack of lines.
struct Stretch {
  int positions;
  ConstPencil operand, epsilon;
  std::array<Pencil, 2> bands, rhs;  ///< by side
};

/// The compact rows of the faces on `Sides`. Walking along the lines takes each difference once.
template <Weights W, int... Sides>
[[gnu::flatten, gnu::noinline]] void weigh_stretch(const Stretch s) {
  const auto value = [&](int j) { return load(s.operand[j].data); };
  // As at position -1, but for the far left difference, which the first shift drops.
  auto d = Differences<Pack>::of(value(-2), value(-2), value(-1), value(0), value(1));
  Pack last = value(1);
  for (int j = 0; j < s.positions; ++j) {
    prefetch(s.operand[j + stretch_length].data);
    const Pack next = value(j + 2);
    d = {d.left, d.right, d.far_right, next - last};
    last = next;
    const Triple<Pack> factor = weight_factors<W>(indicators(d, load(s.epsilon[j].data)));
    (put(face_row<W, false>(Sides, d, factor), s.bands[Sides][j], s.rhs[Sides][j].data), ...);
  }
}

}  // namespace

CrwenoRows::CrwenoRows(const UpwindForm& form, Weights weights, int most_lanes)
    : form_(form),
      weights_(weights),
      count_(form.law().components()),
      sides_(form.shape().one_sided ? 2 : 1),
      bands_(6 * count_, most_lanes),
      folded_(shaped({}).coefficients() + 2 * count_, most_lanes),
      epsilons_(stretch_length, 0, count_, most_lanes),
      vectors_(4 * sides_ + 2 * count_, 0, count_, most_lanes),
      eigenvectors_(3 * count_, 0, count_, most_lanes),
      list_(4 * sides_ + 2 * count_) {}

LineShape CrwenoRows::shaped(LineShape shape) const {
  shape.block = form_.characteristic() ? count_ : 1;
  shape.matrices = 2 * count_ / shape.block;
  return shape;
}

void CrwenoRows::take_differences(const Lines& lines, int position) const {
  for (int side = 0; side < sides_; ++side) {
    const ConstPencil operand = lines.operands[side];
    for (int k = 0; k < 4; ++k) {
      add_rows(operand[position + k - 1], -1, operand[position + k - 2], vectors_[4 * side + k],
               count_, lines.lanes);
    }
  }
}

Rows CrwenoRows::eigenvector(int position, int wave) const {
  return eigenvectors_[(position + 3) % 3 * count_ + wave];
}

/// Projects the differences, and the right eigenvectors of both neighbours, on this cell's.
void CrwenoRows::project(const Lines& lines, int position) {
  const Law& law = form_.law();
  take_differences(lines, position);
  for (int at = position < 0 ? position - 1 : position + 1; at <= position + 1; ++at) {
    for (int wave = 0; wave < count_; ++wave) {
      list_[wave] = eigenvector(at, wave);
      for (int c = 0; c < count_; ++c)
        fill_rows(list_[wave].from(c), c == wave ? 1 : 0, 1, lines.lanes);
    }
    law.from_characteristic(lines.direction, lines.u[at], std::span(list_).first(count_),
                            lines.lanes);
  }
  const std::ptrdiff_t size = count_ * vectors_.pencil().step;
  std::copy_n(eigenvector(position - 1, 0).data, size, vectors_[4 * sides_].data);
  std::copy_n(eigenvector(position + 1, 0).data, size, vectors_[4 * sides_ + count_].data);
  for (std::size_t i = 0; i < list_.size(); ++i) list_[i] = vectors_[static_cast<int>(i)];
  law.to_characteristic(lines.direction, lines.u[position], list_, lines.lanes);
}

/// `bands` gets three components for each side and variable.
template <Weights W, bool Explicit>
[[gnu::flatten]] void CrwenoRows::weigh(const Lines& lines, int position, Rows bands,
                                        Rows rhs) const {
  const int count = count_;
  const int lanes = lines.lanes;
  const bool projected = form_.characteristic();
  const bool one_sided = sides_ == 2;
  const std::ptrdiff_t step = vectors_.pencil().step;
  for (int c = 0; c < count; ++c) {
    const double* epsilons = epsilons_[0][projected ? 0 : c];
    for (int lane = 0; lane < lanes; lane += pack_width) {
      const auto read = [&](int side) {
        const ConstPencil& operand = lines.operands[side];
        prefetch(operand[position + lookahead][c] + lane);
        if (!projected) return pack_differences_at(operand[position][c] + lane, operand.step);
        const double* first = vectors_[4 * side][c] + lane;
        return Differences<Pack>{load(first), load(first + step), load(first + 2 * step),
                                 load(first + 3 * step)};
      };
      const Differences<Pack> down = read(lower_side);
      const Differences<Pack> up = one_sided ? read(upper_side) : down;
      const Triple<Pack> factor_down = weight_factors<W>(indicators(down, load(epsilons + lane)));
      const Triple<Pack> factor_up =
          one_sided ? weight_factors<W>(indicators(up, load(epsilons + lane))) : factor_down;
      put(face_row<W, Explicit>(lower_side, down, factor_down), bands.from(3 * c) + lane,
          rhs[c] + lane);
      put(face_row<W, Explicit>(upper_side, up, factor_up), bands.from(3 * (count + c)) + lane,
          rhs[count + c] + lane);
    }
  }
}

void CrwenoRows::spread_into_blocks(int lanes, Rows matrix) const {
  const int count = count_;
  const Pencil behind{vectors_[4 * sides_], vectors_.pencil().step};
  const Pencil ahead{vectors_[4 * sides_ + count], behind.step};
  for (int side = 0; side < 2; ++side) {
    for (int wave = 0; wave < count; ++wave) {
      const ConstRows bands = bands_.rows(3 * (side * count + wave));
      const Rows row = matrix.from((3 * side * count + wave) * count);
      for (int lane = 0; lane < lanes; lane += pack_width) {
        const Pack lower = load(bands[0] + lane);
        const Pack upper = load(bands[2] + lane);
        for (int other = 0; other < count; ++other) {
          store(row[other] + lane, lower * load(behind[other][wave] + lane));
          store(row[2 * count * count + other] + lane, upper * load(ahead[other][wave] + lane));
        }
        // The rest of the diagonal block stays zero.
        store(row[count * count + wave] + lane, load(bands[1] + lane));
      }
    }
  }
}

void CrwenoRows::weigh_row(const Lines& lines, int position, bool is_explicit, Rows matrix,
                           Rows rhs) const {
  const Rows bands = form_.characteristic() ? bands_.rows() : matrix;
  with_weights(weights_, [&](auto w) {
    is_explicit ? weigh<w(), true>(lines, position, bands, rhs)
                : weigh<w(), false>(lines, position, bands, rhs);
  });
  if (form_.characteristic()) spread_into_blocks(lines.lanes, matrix);
}

void CrwenoRows::build(const Lines& lines, int position, bool is_explicit, Rows matrix, Rows rhs) {
  if (weights_ != Weights::linear) form_.epsilons(lines.u[position], epsilons_[0], lines.lanes);
  if (form_.characteristic()) project(lines, position);
  weigh_row(lines, position, is_explicit, matrix, rhs);
}

template <Weights W>
void CrwenoRows::weigh_componentwise(const Lines& lines, int first, int positions, Pencil matrix,
                                     Pencil rhs) const {
  for (int j = 0; j < positions && W != Weights::linear; ++j) {
    form_.epsilons(lines.u[first + j], epsilons_[j], lines.lanes);
  }
  for (int c = 0; c < count_; ++c) {
    for (int lane = 0; lane < lines.lanes; lane += pack_width) {
      const auto part = [&](auto pencil, int position, int component) {
        return decltype(pencil){pencil[position].from(component) + lane, pencil.step};
      };
      const auto stretch = [&](int side) {
        return Stretch{positions,
                       part(lines.operands[side], first, c),
                       part(epsilons_.pencil(), 0, c),
                       {part(matrix, first, 3 * c), part(matrix, first, 3 * (count_ + c))},
                       {part(rhs, first, c), part(rhs, first, count_ + c)}};
      };
      if (sides_ == 1) {
        weigh_stretch<W, lower_side, upper_side>(stretch(lower_side));
      } else {
        weigh_stretch<W, lower_side>(stretch(lower_side));
        weigh_stretch<W, upper_side>(stretch(upper_side));
      }
    }
  }
}

void CrwenoRows::build_compact(const Lines& lines, int begin, int end, Pencil matrix, Pencil rhs) {
  if (form_.characteristic()) {
    for (int j = begin; j < end; ++j) build(lines, j, false, matrix[j], rhs[j]);
    return;
  }
  with_weights(weights_, [&](auto w) {
    for (int j = begin; j < end; j += stretch_length)
      weigh_componentwise<w()>(lines, j, std::min(stretch_length, end - j), matrix, rhs);
  });
}

void CrwenoRows::fold(const Lines& lines, int position, const WallEnds& walls,
                      const std::array<bool, 2>& sides, Rows matrix, Rows rhs) {
  const auto sign = [&](int c) { return walls.parity(c, form_.is_flux(lines.pass)); };
  for (int side = 0; side < 2 && form_.characteristic(); ++side) {
    if (!sides[side]) continue;
    for (int wave = 0; wave < count_; ++wave) {
      list_[wave] = vectors_[4 * sides_ + side * count_ + wave];
      copy_rows(eigenvector(position, wave), list_[wave], count_, lines.lanes);
      for (int c = 0; c < count_; ++c) scale_rows(sign(c), list_[wave].from(c), 1, lines.lanes);
    }
    form_.law().to_characteristic(lines.direction, lines.u[position],
                                  std::span(list_).first(count_), lines.lanes);
  }
  const int entries = shaped({}).coefficients();
  weigh_row(lines, position, false, folded_.rows(), folded_.rows(entries));
  for (int side = 0; side < 2 && !form_.characteristic(); ++side) {
    for (int m = 0; m < 2 * count_ && sides[side]; ++m) {
      scale_rows(sign(m % count_), folded_.rows(3 * m + 2 * side), 1, lines.lanes);
    }
  }
  for (int lane = 0; lane < lines.lanes; lane += pack_width) {
    Mask compact(true);
    for (int side = 0; side < 2; ++side)
      compact = compact && (Mask(!sides[side]) || walls.at(side, lane));
    for (int c = 0; c < entries + 2 * count_; ++c) {
      double* to = (c < entries ? matrix[c] : rhs[c - entries]) + lane;
      store(to, select(compact, load(folded_[c] + lane), load(to)));
    }
  }
}

}  // namespace machstem
