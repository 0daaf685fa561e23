#include "machstem/problem/sampling/fit.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace machstem {
namespace {

using FitMatrix = std::array<FitWeights, most_fit_cells>;

/// The four-point Gauss rule, which is exact for a quintic times r^2. Calls `add(x, weight)`.
template <class Add>
void for_each_volume_node(Interval interval, int radial_power, Add add) {
  constexpr std::array nodes{0.3399810435848563, 0.8611363115940526};
  constexpr std::array weights{0.6521451548625461, 0.3478548451374538};
  const auto add_part = [&](Interval part, double share) {
    for (int k = 0; k < 4; ++k) {
      const double x = part.centre() + (k < 2 ? -0.5 : 0.5) * nodes[k % 2] * part.width();
      double weight = share * weights[k % 2] / 2;
      for (int power = 0; power < radial_power; ++power) weight *= std::abs(x);
      add(x, weight);
    }
  };
  if (radial_power == 0 || interval.low >= 0 || interval.high <= 0) return add_part(interval, 1);
  add_part({interval.low, 0}, -interval.low / interval.width());  // a staggered cell on the axis
  add_part({0, interval.high}, interval.high / interval.width());
}

/// Of the leading n x n part, by Gauss-Jordan elimination with row pivoting.
FitMatrix inverse_of(FitMatrix a, int n) {
  FitMatrix inverse{};
  for (int i = 0; i < n; ++i) inverse[i][i] = 1;
  for (int column = 0; column < n; ++column) {
    int pivot = column;
    for (int i = column + 1; i < n; ++i) {
      if (std::abs(a[i][column]) > std::abs(a[pivot][column])) pivot = i;
    }
    std::swap(a[column], a[pivot]);
    std::swap(inverse[column], inverse[pivot]);
    const double diagonal = a[column][column];
    for (double& entry : a[column]) entry /= diagonal;
    for (double& entry : inverse[column]) entry /= diagonal;
    for (int i = 0; i < n; ++i) {
      const double factor = i == column ? 0 : a[i][column];
      for (int j = 0; j < n; ++j) {
        a[i][j] -= factor * a[column][j];
        inverse[i][j] -= factor * inverse[column][j];
      }
    }
  }
  return inverse;
}

}  // namespace

Axis Axis::of(const Mesh& mesh, int d, Staggering staggering) {
  const double shift = staggering == Staggering::staggered ? -0.5 : 0;
  return {mesh.cells_on(staggering, d),
          [&mesh, d, shift](int i) { return mesh.edge(d, i + shift); },
          mesh.radial(d) ? static_cast<int>(mesh.coordinates) : 0};
}

int Axis::cell_at(double x) const {
  int low = 0;
  for (int high = cells; high - low > 1;) {
    const int middle = low + (high - low) / 2;
    (edge(middle) <= x ? low : high) = middle;
  }
  return low;
}

double Axis::measure(Interval interval) const {
  double mean = 0;
  for_each_volume_node(interval, radial_power, [&](double, double weight) { mean += weight; });
  return mean * interval.width();
}

PolynomialFit::PolynomialFit(const Axis& axis, int cell, int begin, int end, Unknowns unknowns,
                             int cells)
    : cell_(axis.cell(cell)),
      radial_power_(axis.radial_power),
      count_(std::min(cells, end - begin)),
      first_(std::clamp(cell - cells / 2, begin, end - count_)) {
  FitMatrix values_of_powers{};
  for (int k = 0; k < count_; ++k) {
    const Interval other = axis.cell(first_ + k);
    values_of_powers[k] =
        moments(unknowns == Unknowns::averages ? other : Interval{other.centre(), other.centre()});
  }
  coefficients_ = inverse_of(values_of_powers, count_);
}

FitWeights PolynomialFit::moments(Interval interval) const {
  FitWeights sums{};
  const int radial_power = interval.width() > 0 ? radial_power_ : 0;
  for_each_volume_node(interval, radial_power, [&](double x, double term) {
    const double s = (x - cell_.centre()) / cell_.width();
    for (double& sum : sums) sum += std::exchange(term, term * s);
  });
  const double volume = sums[0];
  for (double& sum : sums) sum /= volume;
  return sums;
}

FitWeights PolynomialFit::mean_over(Interval interval) const {
  const FitWeights means = moments(interval);
  FitWeights weights{};
  for (int power = 0; power < count_; ++power) {
    for (int k = 0; k < count_; ++k) weights[k] += means[power] * coefficients_[power][k];
  }
  return weights;
}

FitWeights PolynomialFit::slope() const {
  FitWeights weights = coefficients_[1];
  for (double& weight : weights) weight /= cell_.width();
  return weights;
}

}  // namespace machstem
