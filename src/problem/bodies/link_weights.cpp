// The least-squares gradient over the neighbours of a control volume.
#include "machstem/core/dense.hpp"
#include "machstem/problem/bodies/band.hpp"

namespace machstem {
namespace {

DenseMatrix product(const DenseMatrix& A, const DenseMatrix& B) {
  DenseMatrix C(A.size(), std::vector<double>(A.size()));
  for (std::size_t i = 0; i < A.size(); ++i) {
    for (std::size_t j = 0; j < A.size(); ++j) {
      for (std::size_t k = 0; k < A.size(); ++k) C[i][j] += A[i][k] * B[k][j];
    }
  }
  return C;
}

}  // namespace

// In units of the cell, M g = sum of w x delta with M = sum of w x x^T. A neighbour behind a narrow
// passage counts less. In a gap the neighbours may all lie in one line, so M is inverted as
// M^3 / (M^4 + least^4), which gives no slope to a direction that they do not span. Between two
// walls they must span it well, for a slope across the gap would make sound grow.
void weigh_links(std::span<Link> links, const ControlVolume& volume, int dimensions) {
  const double least = volume.is_in_gap ? 0.7 : 0.02;
  const auto scaled = [&](Vector way) {
    for (int d = 0; d < dimensions; ++d) way[d] /= volume.widths[d];
    return way;
  };
  const auto weight_of = [&](const Link& link) {
    if (volume.is_in_gap && link.side >= 0) return 0.0;
    const double open = std::abs(link.area) * volume.widths[link.direction] / volume.size;
    const Vector x = scaled(link.to_other);
    return link.is_fitted ? std::min(1.0, 4 * open + (link.side >= 0 ? 1 : 0)) / dot(x, x) : 0;
  };
  DenseMatrix M(dimensions, std::vector<double>(dimensions));
  for (const Link& link : links) {
    const Vector x = scaled(link.to_other);
    for (int k = 0; k < dimensions * dimensions; ++k)
      M[k / dimensions][k % dimensions] += weight_of(link) * x[k / dimensions] * x[k % dimensions];
  }
  // Between a wall and an open side, a slope toward the side would rest on the small offsets of the
  // neighbours along it, and would grow. So the side counts as a neighbour with no change.
  for (const Link& link : links) {
    double& span = M[link.direction][link.direction];
    if (link.side >= 0 && !link.is_fitted) span = std::max(span, 1.0);
  }
  const DenseMatrix cube = product(M, product(M, M));
  DenseMatrix fourth = product(M, cube);
  for (int d = 0; d < dimensions; ++d) fourth[d][d] += std::pow(least, 4);
  for (int d = 0; d < dimensions; ++d) {
    Vector row{};
    std::ranges::copy(solve_dense(fourth, cube[d]), row.begin());
    for (Link& link : links)
      link.weight[d] = weight_of(link) * dot(row, scaled(link.to_other)) / volume.widths[d];
  }
}

}  // namespace machstem
