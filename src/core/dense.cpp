#include "machstem/core/dense.hpp"

namespace machstem {

// Gauss-Jordan elimination. Such a matrix needs no pivoting.
std::vector<double> solve_dense(DenseMatrix A, std::vector<double> b) {
  const std::size_t n = b.size();
  for (std::size_t k = 0; k < n; ++k) {
    for (std::size_t i = 0; i < n; ++i) {
      if (i == k) continue;
      const double factor = A[i][k] / A[k][k];
      for (std::size_t j = k; j < n; ++j) A[i][j] -= factor * A[k][j];
      b[i] -= factor * b[k];
    }
  }
  for (std::size_t k = 0; k < n; ++k) b[k] /= A[k][k];
  return b;
}

}  // namespace machstem
