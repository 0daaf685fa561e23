// Derivatives of the primitive variables, for output.
#pragma once

#include <array>
#include <vector>

#include "machstem/problem/problem.hpp"
#include "machstem/problem/sampling/fit.hpp"

namespace machstem {

/// Differences of fourth order over five cells. Beside a boundary or a body they are one-sided and
/// of third order, so no ghost value of the solver is needed and none is changed.
class Derivatives {
 public:
  /// Of the listed primitive variables.
  Derivatives(const Problem& problem, std::vector<int> variables);

  /// Collective.
  void take(const Field& u);
  /// Of the k-th listed variable, for a whole row of the block.
  void find(int k, int d, const Index& first, double* out) const;
  /// The radii at which the values of such a row stand.
  void find_centroids(const Index& first, double* out) const;

 private:
  struct OneSided {
    std::ptrdiff_t offset;  ///< of the cell in a field
    int first, count;       ///< its stencil, counted from the cell
    FitWeights weights;
  };

  void find_one_sided(int d);

  const Problem& problem_;
  std::vector<int> variables_;
  Field primitive_;
  RowBuffer row_;
  std::array<RowBuffer, max_dimensions> centred_;  ///< [point of the stencil][cell along d]
  std::array<std::vector<OneSided>, max_dimensions> one_sided_;  ///< in memory order
};

}  // namespace machstem
