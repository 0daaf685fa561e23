// The rules by which a flow is averaged over a cell, for one cell and for a pack of them alike.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "machstem/core/mesh.hpp"
#include "machstem/core/pack.hpp"
#include "machstem/stencils/quadrature.hpp"

namespace machstem {

/// Equally spaced nodes along a direction, the outer ones `reach` cells from the centre.
struct QuadratureRule {
  double reach;
  std::span<const double> weights;
};
inline constexpr std::array corner_weights{0.5, 0.5};
inline constexpr QuadratureRule gauss_rule{gauss_node / 2, gauss_weights};
/// Just inside the cell, so that a jump on a face belongs to neither neighbour.
inline constexpr QuadratureRule corner_rule{0.5 - 1e-7, corner_weights};

/// Visits the nodes of a rule's tensor product along some directions: their indices, their ways
/// from the centre in cells, and their weights.
void for_each_node(const QuadratureRule& rule, const std::array<bool, max_dimensions>& directions,
                   auto visit) {
  const int count = static_cast<int>(rule.weights.size());
  Box nodes;
  for (int d = 0; d < max_dimensions; ++d) nodes.end[d] = directions[d] ? count : 1;
  for_each_cell(nodes, [&](const Index& node) {
    Vector way{};
    double weight = 1;
    for (int d = 0; d < max_dimensions; ++d) {
      if (!directions[d]) continue;
      way[d] = (2.0 * node[d] / (count - 1) - 1) * rule.reach;
      weight *= rule.weights[node[d]];
    }
    visit(node, way, weight);
  });
}

/// The mean of r^j over a width.
template <class T>
T area_at(Coordinates coordinates, T r, double width = 0) {
  if (coordinates == Coordinates::cartesian) return T(1.0);
  return coordinates == Coordinates::spherical ? r * r + width * width / 12 : abs(r);
}

/// The pairs to put in order, one after another, to sort up to 32 terms (Batcher 1968).
const std::vector<std::pair<int, int>>& sorting_network(std::size_t count);

/// The same in any order of the terms, and odd in them. A lane of packs that has NaN may lose it.
template <class T>
T symmetric_sum(std::span<T> terms) {
  if constexpr (std::is_same_v<T, double>) {
    if (std::ranges::any_of(terms, [](double term) { return std::isnan(term); })) return NAN;
    std::ranges::sort(terms);
  } else {
    for (const auto& [low, high] : sorting_network(terms.size()))
      terms[high] = max(std::exchange(terms[low], min(terms[low], terms[high])), terms[high]);
  }
  const std::size_t n = terms.size();
  T sum = n % 2 == 1 ? terms[n / 2] : T(0.0);
  for (std::size_t k = n / 2; k-- > 0;) sum += terms[k] + terms[n - 1 - k];
  return sum;
}

/// Sums differences from the mid-range, so that a constant has exactly itself as its mean. The
/// weights add up to `volume`, and the values are overwritten.
template <class T>
T weighted_mean(std::span<T> values, const T* weights, T volume) {
  T low = values.front();
  T high = low;
  for (const T& value : values) {
    low = min(value, low);
    high = max(value, high);
  }
  const T middle = 0.5 * low + 0.5 * high;
  decltype(low == high) is_constant(true);
  for (T& value : values) {
    value = *weights++ * (value - middle);
    is_constant = is_constant && value == T(0.0);
  }
  return all(is_constant) ? middle
                          : select(is_constant, middle, middle + symmetric_sum(values) / volume);
}

/// Centre and corners give a fourth-order mean. Where Gauss's differs from it by a fair part of the
/// `variation` within the cell, the state is not smooth. Returns that difference there, and else 0.
template <class T>
T roughness(T gauss, T centre, T corners, T variation) {
  const T mismatch = abs(gauss - (2.0 * centre + corners) / 3.0);
  return select(mismatch > 1e-3 * variation + 1e-12 * abs(gauss), mismatch, T(0.0));
}

}  // namespace machstem
