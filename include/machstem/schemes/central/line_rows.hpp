// The rows of the one-dimensional central reconstruction, for a batch of lines.
#pragma once

#include <span>
#include <vector>

#include "machstem/compact/pencil.hpp"
#include "machstem/schemes/central/reconstruction.hpp"
#include "machstem/stencils/central.hpp"

namespace machstem {

/// One sweep turns each of `halved` (first the averages, then the moments of earlier sweeps) into a
/// moment, and `centred` into a midpoint correction. The results follow each other in that order.
/// All inputs are laid out alike.
struct SweepInputs {
  int direction = 0;
  int lanes = 0;
  std::span<const ConstPencil> halved;
  ConstPencil centred;
};

class LineRowBuilder {
 public:
  LineRowBuilder(const Problem& problem, const WenoEpsilon& weno_epsilon, LineRows kind,
                 int most_lanes);

  /// Compact rows, except in troubled cells, which `troubled` marks with 1, and except in the lanes
  /// where `allowed`, if given, is 0. Each of the `matrices` gets the same entries.
  void compact_rows(const SweepInputs& in, int position, const double* allowed, Rows matrix,
                    int matrices, Rows rhs, double* troubled);
  void explicit_rows(const SweepInputs& in, int position, Rows results);

 private:
  template <int Moments>
  Mask linear_pack(const SweepInputs& in, int position, int lane, Rows rhs) const;
  void weigh_pack(const SweepInputs& in, int position, int lane);
  template <Weights W>
  void combine_candidates(int moments, bool shared_input, int lane);

  const Law& law_;
  const WenoEpsilon& weno_epsilon_;
  LineRows kind_;
  Weights weights_;
  bool characteristic_;
  LinearCentralRows linear_;
  RowBuffer epsilons_;
  PencilBuffer differences_, results_;  ///< of one pack: four for each input; one for each result
  std::vector<Rows> difference_rows_, result_rows_;
};

}  // namespace machstem
