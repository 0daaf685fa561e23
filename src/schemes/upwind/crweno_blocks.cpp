// The block rows of CRWENO5 in characteristic variables.
#include <optional>
#include <utility>
#include <vector>

#include "machstem/compact/line_batch.hpp"
#include "machstem/compact/small_matrix.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/equations/gas_dispatch.hpp"
#include "machstem/schemes/upwind/crweno_chunk.hpp"

namespace machstem {
namespace {

/// Each cell's unknowns are measured in its own eigenvectors R[j], with L[j] their inverse. With
/// diagonal matrices a, d and c of the waves' scalar rows, the block row is
///
///     a L[j] R[j-1] x[j-1] + d x[j] + c L[j] R[j+1] x[j+1] = b.
class CharacteristicRows : public CrwenoRows {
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

  void restore_variables(const CrwenoLines& lines, int begin, int end, Pencil x) const override {
    for (int j = begin; j < end; ++j) {
      const std::array faces{x[j], x[j].from(count_)};
      law_.from_characteristic(lines.direction, lines.u[j], faces, lines.lanes);
    }
  }

 protected:
  [[nodiscard]] int sets() const { return sets_; }
  [[nodiscard]] const ChunkRows<block_chunk>& states() const { return states_; }
  /// Four vectors, from the far left one on.
  [[nodiscard]] Rows differences(int set) const {
    return differences_.at(0).from(4 * set * count_);
  }

  void take_states(const CrwenoLines& lines, int first, int positions) const {
    states_.take(lines.u, first - 1, first + positions + 1, -1);
    if (weights_ == Weights::linear) return;
    const int n = positions * line_doubles;
    form_.epsilons(states_.at(0), epsilons_.at(0), n);
    form_.near_contacts<1>(states_.at(0), line_doubles, epsilons_.at(0), 1, epsilons_.at(0), n);
  }

  /// Sets each wave's scalar rows from its differences.
  template <RowKind Kind>
  void weigh(int positions) const {
    with_weights(weights_, [&](auto w) {
      if (sets_ == 1) return weigh_set<w(), Kind, lower_side, upper_side>(0, positions);
      weigh_set<w(), Kind, lower_side>(lower_side, positions);
      weigh_set<w(), Kind, upper_side>(upper_side, positions);
    });
  }

  /// `column(cell, side, k)` is column k of L[j] R[j -+ 1]. The rest of the diagonal block stays
  /// zero.
  template <int Count, class Column>
  [[gnu::flatten]] void write_blocks(int positions, Pencil matrix, Pencil rhs,
                                     Column column) const {
    constexpr int area = Count * Count;
    for (int cell = 0; cell < positions * line_doubles; cell += pack_width) {
      double* blocks = matrix[cell / line_doubles].data + cell % line_doubles;
      double* sides = rhs[cell / line_doubles].data + cell % line_doubles;
      const ConstRows rows = scalar_rows_.at(0) + cell;
      const auto scalar = [&](int system, int e) {
        return load(rows[8 * (system % Count) + 4 * (system / Count) + e]);
      };
      const auto row = [&](int system, int band) {
        return entry(blocks, (3 * (system / Count) + band) * area + system % Count * Count);
      };
#pragma GCC unroll 2
      for (int band = 0; band < 3; band += 2) {
#pragma GCC unroll 5
        for (int k = 0; k < Count; ++k) {
          const std::array<Pack, Count> LR_k = column(cell, band / 2, k);
#pragma GCC unroll 10
          for (int system = 0; system < 2 * Count; ++system)
            store(entry(row(system, band), k), scalar(system, band) * LR_k[system % Count]);
        }
      }
#pragma GCC unroll 10
      for (int system = 0; system < 2 * Count; ++system) {
        store(entry(row(system, 1), system % Count), scalar(system, 1));
        store(entry(sides, system), scalar(system, 3));
      }
    }
  }

 private:
  /// Column by column, the R of the neighbour on one side, until L[j] multiplies it.
  [[nodiscard]] Rows LR(int side) const {
    return side == lower_side ? R_.at(-1) : R_.at(1).from(count_ * count_);
  }

  void take(const CrwenoLines& lines, int first, int positions) const {
    const int n = positions * line_doubles;
    take_states(lines, first, positions);
    for (int set = 0; set < sets_; ++set)
      take_differences(lines.operands[set], first, positions, differences(set));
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
    weigh<Kind>(positions);
    with_constant<1, largest_block>(count_, [&](auto count) {
      constexpr int Count = count();
      write_blocks<Count>(positions, matrix, rhs, [this](int cell, int side, int k) {
        return SmallMatrix<Count, 1>::read(LR(side).from(k * Count) + cell).entries;
      });
    });
  }

  /// For the faces on `Sides`, from one set of operands.
  template <Weights W, RowKind Kind, int... Sides>
  [[gnu::flatten]] void weigh_set(int set, int positions) const {
    const int count = count_;
    const double* epsilons = epsilons_.at(0)[0];
    for (int wave = 0; wave < count; ++wave) {
      const ConstRows own = differences(set).from(wave);
      const Rows out = scalar_rows_.at(0).from(8 * wave);
      const auto rows_at = [&](int pack) {
        const auto at = [&](int k) { return load(own[k * count] + pack * pack_width); };
        const Differences<Pack> d{at(0), at(1), at(2), at(3)};
        const Triple<Pack> factor =
            weight_factors<W>(indicators(d, load(epsilons + pack * pack_width)));
        return std::array{face_row<W, Kind, true>(Sides, d, factor)...};
      };
      const auto write = [&](int pack, const auto& rows) {
        for (int k = 0; const int side : {Sides...}) {
          const auto& [a, d, c, b] = rows[k++];
          for (int e = 4 * side; const Pack value : {a, d, c, b})
            store(out[e++] + pack * pack_width, value);
        }
      };
      constexpr int packs = block_chunk * line_doubles / pack_width;
      if (Kind == RowKind::compact && positions == block_chunk) {
        for_each_in_pairs<packs>(rows_at, write);
      } else {
        for (int pack = 0; pack < positions * line_doubles / pack_width; ++pack)
          write(pack, rows_at(pack));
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

/// The same for one material, whose eigenvectors are then found once and stay in registers.
/// Without it the double Mach reflection runs 1.5 times as long.
template <class Equations>
class GasRows final : public CharacteristicRows {
  using State = typename Equations::template State<Pack>;
  using Eigenvectors = typename Equations::template Eigenvectors<Pack>;

 public:
  GasRows(const UpwindForm& form, Weights weights, const Equations& euler)
      : CharacteristicRows(form, weights), euler_(euler) {}

  void build_compact(const CrwenoLines& lines, int begin, int end, Pencil matrix,
                     Pencil rhs) override {
    const int positions = end - begin;
    take_states(lines, begin, positions);
    find_eigenvectors(lines.direction, positions);
    project_differences(lines, begin, positions);
    weigh<RowKind::compact>(positions);
    write_blocks<Equations::size>(
        positions, matrix.starting_at(-begin), rhs.starting_at(-begin),
        [this](int cell, int side, int k) {
          const int neighbour = cell + (2 * side - 1) * line_doubles;
          return eigenvectors_at(cell).to_characteristic(R_at(neighbour)[k]);
        });
  }

  [[gnu::flatten]] void restore_variables(const CrwenoLines& lines, int begin, int end,
                                          Pencil x) const override {
    const Equations euler = euler_;
    for (int lane = 0; lane < lines.lanes; lane += pack_width) {
      const auto u = rotated<Equations>(lines.u[0] + lane, lines.direction);
      Eigenvectors next = euler.eigenvectors(u.get(begin * lines.u.step));
      for (int j = begin; j < end; ++j) {
        for (int c = 0; c < Equations::size; ++c) prefetch(lines.u[j + lookahead][c]);
        const Eigenvectors eigenvectors =
            std::exchange(next, euler.eigenvectors(u.get((j + 1) * lines.u.step)));
        for (const int face : {lower_side, upper_side}) {
          const Rows offsets{x[j][face * Equations::size] + lane, line_doubles};
          rotated<Equations>(offsets, lines.direction)
              .put(0, eigenvectors.from_characteristic(rotated<Equations>(offsets).get(0)));
        }
      }
    }
  }

 private:
  struct Basis {
    std::optional<Eigenvectors> eigenvectors;
    std::array<State, Equations::size> R;
  };

  static int basis_of(int cell) { return (cell + line_doubles) / pack_width; }
  [[nodiscard]] const Eigenvectors& eigenvectors_at(int cell) const {
    return *bases_[basis_of(cell)].eigenvectors;
  }
  [[nodiscard]] const auto& R_at(int cell) const { return bases_[basis_of(cell)].R; }

  /// In two loops, so that the divisions of all positions overlap.
  [[gnu::flatten]] void find_eigenvectors(int direction, int positions) {
    const Equations euler = euler_;
    const auto u = rotated<Equations>(states().at(-1), direction);
    const auto used = std::span(bases_).first(basis_of((positions + 1) * line_doubles));
    for (int cell = 0; Basis & basis : used) {
      basis.eigenvectors = euler.eigenvectors(u.get(cell));
      cell += pack_width;
    }
    for (Basis& basis : used) {
      const Eigenvectors eigenvectors = *basis.eigenvectors;
#pragma GCC unroll 5
      for (int k = 0; k < Equations::size; ++k) {
        State unit;
        for (int c = 0; c < Equations::size; ++c) unit[c] = Pack(c == k ? 1.0 : 0.0);
        basis.R[k] = eigenvectors.from_characteristic(unit);
      }
    }
  }

  [[gnu::flatten]] void project_differences(const CrwenoLines& lines, int first,
                                            int positions) const {
    for (int set = 0; set < sets(); ++set) {
      const ConstPencil operands = lines.operands[set];
      const auto v = rotated<Equations>(operands[first], lines.direction);
      for (int cell = 0; cell < positions * line_doubles; cell += pack_width) {
        const int j = cell / line_doubles;
        const std::ptrdiff_t at = j * operands.step + cell % line_doubles;
        for (int c = 0; c < Equations::size; ++c) prefetch(operands[first + j + 2 + lookahead][c]);
        const Eigenvectors eigenvectors = eigenvectors_at(cell);
#pragma GCC unroll 4
        for (int k = 0; k < 4; ++k) {
          State d = v.get(at + (k - 1) * operands.step);
          const State behind = v.get(at + (k - 2) * operands.step);
          for (int c = 0; c < Equations::size; ++c) d[c] -= behind[c];
          rotated<Equations>(differences(set).from(k * Equations::size))
              .put(cell, eigenvectors.to_characteristic(d));
        }
      }
    }
  }

  Equations euler_;
  std::array<Basis, (block_chunk + 2) * line_doubles / pack_width> bases_;
};

}  // namespace

std::unique_ptr<CrwenoRows> make_law_crweno_blocks(const UpwindForm& form, Weights weights) {
  return std::make_unique<CharacteristicRows>(form, weights);
}

std::unique_ptr<CrwenoRows> make_crweno_blocks(const UpwindForm& form, Weights weights) {
  auto fused = with_pure_euler<std::unique_ptr<CrwenoRows>>(form.law().gas(), [&](auto euler) {
    return std::make_unique<GasRows<decltype(euler)>>(form, weights, euler);
  });
  return fused ? std::move(fused) : make_law_crweno_blocks(form, weights);
}

}  // namespace machstem
