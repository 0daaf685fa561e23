// The source of a method of lines, averaged over the cells where that is what the unknowns are.
#pragma once

#include "machstem/problem/problem.hpp"

namespace machstem {

/// S of a cell's average is only a second-order mean. To fourth order it is S of the midpoint
/// value, plus 1/24 of the second differences of S. That is taken where finite volumes are of high
/// order themselves: in 1D, and for scalar laws.
class MeanSource {
 public:
  MeanSource(const Problem& problem, Unknowns unknowns);

  /// Adds `weight` times the source to a row. The ghosts of `u` are filled.
  void add(const Field& u, const Index& first, double time, double weight, Rows out, int n) const;

 private:
  const Problem& problem_;
  bool corrects_;
  RowBuffer midpoint_, plain_, corrected_, along_;
};

}  // namespace machstem
