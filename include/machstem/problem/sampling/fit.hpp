// The polynomial through five or six neighbouring cells of any widths, as weights for their values.
#pragma once

#include <array>
#include <functional>

#include "machstem/core/mesh.hpp"

namespace machstem {

inline constexpr int fit_cells = 5;
inline constexpr int most_fit_cells = 6;
using FitWeights = std::array<double, most_fit_cells>;

struct Interval {
  double low = 0, high = 0;

  [[nodiscard]] double width() const { return high - low; }
  [[nodiscard]] double centre() const { return 0.5 * (low + high); }
};

/// The cells along one direction.
struct Axis {
  int cells = 1;
  std::function<double(int)> edge;
  int radial_power = 0;  ///< the volume element is x^radial_power dx

  /// The mesh must outlive the axis.
  static Axis of(const Mesh& mesh, int d, Staggering staggering = Staggering::primal);

  [[nodiscard]] Interval cell(int i) const { return {edge(i), edge(i + 1)}; }
  /// The cell that holds x, or else the nearest.
  [[nodiscard]] int cell_at(double x) const;
  [[nodiscard]] double measure(Interval interval) const;
};

class PolynomialFit {
 public:
  /// Of the cells around `cell`, or as nearly around it as the range from `begin` to `end` allows.
  PolynomialFit(const Axis& axis, int cell, int begin, int end, Unknowns unknowns,
                int cells = fit_cells);

  [[nodiscard]] int first() const { return first_; }
  [[nodiscard]] int count() const { return count_; }

  /// For the mean by volume over an interval.
  [[nodiscard]] FitWeights mean_over(Interval interval) const;
  /// For the derivative at the centre of `cell`.
  [[nodiscard]] FitWeights slope() const;

 private:
  /// The means of 1, s, s^2, ..., with s = (x - centre) / width of the cell.
  [[nodiscard]] FitWeights moments(Interval interval) const;

  Interval cell_;
  int radial_power_, count_, first_;
  std::array<FitWeights, most_fit_cells> coefficients_{};  ///< [power of s][cell]
};

}  // namespace machstem
