// WENO stencils on the few packs of a row that need them.
#pragma once

#include <array>

#include "machstem/schemes/central/subcells.hpp"
#include "machstem/stencils/weights.hpp"

namespace machstem {

/// The flagged packs are copied side by side, so that the law projects many of them in one call.
class WenoPacks {
 public:
  enum class Stencil {
    cweno4,      ///< the moment, then the midpoint's correction
    cweno5,      ///< the same, with the midpoint weights of higher order
    derivative,  ///< dx times the derivative of a flux
  };

  struct Row {
    int direction;
    ConstRows state;                  ///< whose eigenvectors and scales are used
    std::array<ConstRows, 5> values;  ///< from two cells below each cell to two above it
    const Subcells& subcells;
    Index first;
    int n;
    const double* cross_flow = nullptr;  ///< if set, the weight of `steepen_feet`
  };

  WenoPacks(const CentralContext& context, Stencil stencil);

  /// Sets `results` in the packs where any group is nonlinear along the direction. Returns whether
  /// there are any.
  bool apply(const Row& row, Rows results) {
    const auto is_nonlinear = [&](const TroubledCells& group) {
      return any_flag(row.subcells.nonlinear(group.along[row.direction], row.first), row.n);
    };
    if (std::ranges::none_of(row.subcells.groups, is_nonlinear)) return false;
    apply_to_flagged(row, results);
    return true;
  }

 private:
  static constexpr int capacity = 8;  ///< packs, which then stay in the first-level cache

  void apply_to_flagged(const Row& row, Rows results);
  void apply_to(const Row& row, std::span<const int> packs, Rows results);
  template <Weights W>
  void weigh_apart(int first, int n) const;
  template <Weights W>
  void weigh_together(SharedWeights shared, int n) const;
  void steepen_feet(int n) const;
  [[nodiscard]] const double* epsilon_of(int c) const {
    return epsilons_[characteristic_ && c < leading_ ? 0 : c];
  }

  const CentralContext& context_;
  const Law& law_;
  const WenoEpsilon& epsilon_;
  Stencil stencil_;
  Weights weights_;
  bool characteristic_;
  int leading_;  ///< the components of the first group
  RowBuffer cross_flow_, state_, epsilons_, differences_, results_;
  std::vector<LaneBits> flags_;
};

}  // namespace machstem
