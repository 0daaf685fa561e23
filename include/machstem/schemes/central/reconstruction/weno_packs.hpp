// WENO stencils on the few packs of a row that need them.
#pragma once

#include <array>

#include "machstem/grid/cell_bits.hpp"
#include "machstem/schemes/central/context.hpp"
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
    const LaneBits* flags;
    int n;
    const double* cross_flow = nullptr;      ///< if set, the weight of `steepen_feet`
    const double* epsilon_factor = nullptr;  ///< if set, multiplies the epsilon of each cell
  };

  WenoPacks(const CentralContext& context, Stencil stencil);

  /// Sets `results` in the packs that have a flag.
  void apply(const Row& row, Rows results);

 private:
  static constexpr int capacity = 8;  ///< packs, which then stay in the first-level cache

  void apply_to(const Row& row, std::span<const int> packs, Rows results);
  template <Weights W>
  void weigh_apart(int n) const;
  template <Weights W>
  void weigh_together(SharedWeights shared, int n) const;
  void steepen_feet(int n) const;

  const CentralContext& context_;
  const Law& law_;
  const WenoEpsilon& epsilon_;
  Stencil stencil_;
  Weights weights_;
  bool characteristic_;
  RowBuffer cross_flow_, state_, epsilons_, differences_, results_;
};

}  // namespace machstem
