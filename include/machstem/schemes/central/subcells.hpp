// What a central scheme knows about the inside of each cell.
#pragma once

#include <bit>
#include <functional>
#include <vector>

#include "machstem/grid/cell_bits.hpp"
#include "machstem/grid/field.hpp"
#include "machstem/schemes/central/bounds/fronts.hpp"

namespace machstem {

/// The cells of the grid `from` that make up this rank's new cells.
inline Box donor_cells(const Grid& grid, Staggering from) {
  return overlapping_cells(grid.owned(other(from)), other(from), grid.dimensions());
}

inline Box pack_at(const Index& first) {
  return {first, {first[0] + pack_width, first[1] + 1, first[2] + 1}};
}

/// The flags of the donors of a row of new cells.
class DonorFlags {
 public:
  DonorFlags(const CellBits& flags, Staggering to, const Index& first, int dimensions)
      : to_the_left_(to == Staggering::staggered) {
    const Index lowest = overlapping_cells(pack_at(first), to, dimensions).begin;
    for (int r = 0; r < std::ssize(rows_); ++r) {
      rows_[r] = flags.at({first[0], lowest[1] + (dimensions > 1 ? r % 2 : 0),
                           lowest[2] + (dimensions > 2 ? r / 2 : 0)});
    }
  }

  /// The lanes of the pack at cell i in which any donor, or every donor, has the flag.
  [[nodiscard]] LaneBits any(int i) const { return combined(i, std::bit_or<LaneBits>()); }
  [[nodiscard]] LaneBits all(int i) const { return combined(i, std::bit_and<LaneBits>()); }

 private:
  template <class Combine>
  [[nodiscard]] LaneBits combined(int i, Combine combine) const {
    const auto across = [&](int p) {
      return combine(combine(rows_[0][p], rows_[1][p]), combine(rows_[2][p], rows_[3][p]));
    };
    const int p = i / pack_width;
    const unsigned own = across(p);
    const unsigned beside = to_the_left_ ? own << 1U | across(p - 1) >> (pack_width - 1U)
                                         : own >> 1U | across(p + 1) << (pack_width - 1U);
    return combine(own, beside & all_lanes);
  }

  bool to_the_left_;
  std::array<const LaneBits*, 4> rows_{};  ///< in fewer than three dimensions some repeat
};

/// The troubled cells of one of `Law::groups`, on the block and one layer of ghosts. Those of a
/// later group include the first one's, so a tracer follows the gas but does not change it.
struct TroubledCells {
  Components components;
  std::array<CellBits, max_dimensions> along;
  CellBits any;  ///< along any direction
};

/// A cell has 2^D subcells. Subcells and moments are both numbered by a set of directions, with bit
/// d for direction d: a subcell by those in which it is the upper half. In 2D the subcell averages
/// are u +- m_x +- m_y +- m_xy, where the last sign is the product of the other two.
struct Subcells {
  /// Mixed moments are stored only if they are solved for; otherwise they follow from the averages.
  Subcells(const Grid& grid, const Law& law, CentralMethod method)
      : moments(1U << grid.dimensions()),
        midpoint(Field::scratch(grid, law.components())),
        cross_flow(grid),
        fronts(grid),
        every_pack_(method == CentralMethod::ccrweno ? 0 : grid.longest_row(), all_lanes) {
    for (unsigned set = 1; set < moments.size(); ++set) {
      if (method == CentralMethod::classic || std::has_single_bit(set))
        moments[set] = Field::scratch(grid, law.components());
    }
    for (const Components components : law.groups()) {
      groups.push_back({components, {}, CellBits(grid)});
      std::fill_n(groups.back().along.begin(), grid.dimensions(), CellBits(grid));
    }
  }

  [[nodiscard]] int count() const { return static_cast<int>(moments.size()); }
  [[nodiscard]] bool stores(int set) const { return moments[set].components() > 0; }
  /// The first group's.
  [[nodiscard]] const TroubledCells& troubled() const { return groups.front(); }
  TroubledCells& troubled() { return groups.front(); }
  /// The cells of a row that take WENO stencils: under ccrweno the troubled ones, else all.
  [[nodiscard]] const LaneBits* nonlinear(const CellBits& troubled, const Index& first) const {
    return every_pack_.empty() ? troubled.at(first) : every_pack_.data();
  }

  std::vector<Field> moments;  ///< by set, on the donor cells
  Field midpoint;
  std::vector<TroubledCells> groups;
  CellBits cross_flow;  ///< troubled along a direction that has a `cross_flow_weight`
  Fronts fronts;        ///< empty unless the case asks for positivity

 private:
  std::vector<LaneBits> every_pack_;
};

}  // namespace machstem
