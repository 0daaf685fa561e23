#include "machstem/shapes/lattice.hpp"

#include <algorithm>

namespace machstem {

Lattice::Lattice(int dimensions, double tolerance)
    : dimensions_(dimensions),
      parts_(std::array{64, 32, 8}[dimensions - 1]),
      tolerance_(tolerance) {
  for (int d = 0; d < dimensions; ++d) nodes_.end[d] = parts_ + 1;
  for (int d = 0; d < max_dimensions; ++d) coordinates_[d].resize(nodes_.end[d]);
}

void Lattice::move_to(const Bounds& cell) {
  cell_ = cell;
  for (int d = 0; d < dimensions_; ++d) {
    for (int k = 0; k <= parts_; ++k)
      coordinates_[d][k] = (cell.lower[d] * (parts_ - k) + cell.upper[d] * k) / parts_;
    if (is_crossed_) edges_[d].assign(nodes_.count(), {});
  }
  if (is_crossed_) surface_.assign(nodes_.count(), -1);
  is_crossed_ = false;
}

Bounds Lattice::surroundings() const { return cell_.grown(2 * tolerance_); }

void Lattice::add_crossing(int body, int d, Index node, double x) {
  const std::vector<double>& line = coordinates_[d];
  const double near = tolerance_ * (line.back() - line.front());
  if (!(x >= line.front() - near && x <= line.back() + near)) return;
  is_crossed_ = true;
  const auto above = std::upper_bound(line.begin() + 1, line.end() - 1, x);
  node[d] = static_cast<int>(above - line.begin()) - 1;
  const std::array distance{x - above[-1], *above - x};
  for (const int end : {0, 1}) {
    if (distance[end] > near) continue;
    int& holder = surface_[number(shifted(node, d, end))];
    if (holder < 0) holder = body;
    return;
  }
  Edge& edge = edges_[d][number(node)];
  for (const int end : {0, 1}) {
    const double reach = distance[end] / (*above - above[-1]);
    if (reach >= edge.reach[end]) continue;
    edge.reach[end] = reach;
    edge.body[end] = body;
  }
}

}  // namespace machstem
