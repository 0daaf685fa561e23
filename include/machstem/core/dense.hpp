// Small dense linear systems, for set-up.
#pragma once

#include <vector>

namespace machstem {

using DenseMatrix = std::vector<std::vector<double>>;  ///< by rows

/// The x of A x = b, for a symmetric positive definite A.
std::vector<double> solve_dense(DenseMatrix A, std::vector<double> b);

}  // namespace machstem
