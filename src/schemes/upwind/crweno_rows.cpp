#include "machstem/schemes/upwind/crweno_rows.hpp"

#include "machstem/core/row_algebra.hpp"
#include "machstem/schemes/upwind/crweno_chunk.hpp"

namespace machstem {
namespace {

/// One variable on one pack of lines, over a few positions.
struct ScalarChunk {
  int positions;
  ConstPencil operand;
  const double* epsilon;
  std::array<Pencil, 2> bands, rhs;  ///< by side
};

/// The rows of the faces on `Sides`. Walking along the lines takes each difference once.
template <Weights W, RowKind Kind, int... Sides>
void weigh_chunk(const ScalarChunk& chunk) {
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
  // Unrolled, neighbouring stencils share their second differences too.
  if (Kind == RowKind::compact && chunk.positions == scalar_chunk)
    return for_each_in_pairs<scalar_chunk>(rows_at, write);
  for (int j = 0; j < chunk.positions; ++j) write(j, rows_at(j));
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
      const int n = positions * line_doubles;
      states_.take(lines.u, first - 1, first + positions + 1, -1);
      form_.epsilons(states_.at(0), epsilons_.at(0), n);
      form_.near_contacts<1>(states_.at(0), line_doubles, epsilons_.at(0), count_, epsilons_.at(0),
                             n);
    }
    with_weights(weights_, [&](auto w) { weigh<w(), Kind>(lines, first, positions, matrix, rhs); });
  }

  template <Weights W, RowKind Kind>
  [[gnu::flatten]] void weigh(const CrwenoLines& lines, int first, int positions, Pencil matrix,
                              Pencil rhs) const {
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
  if (form.characteristic()) return make_crweno_blocks(form, weights);
  return std::make_unique<ComponentwiseRows>(form, weights);
}

}  // namespace machstem
