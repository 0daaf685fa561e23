// Brings the maps of a block or a patch up to date.
#pragma once

#include "machstem/problem/sampling/quantities.hpp"

namespace machstem {

/// The value of a map over no time at all. That of `first` stands for never.
constexpr double blank_map(MapSpec::Kind kind) {
  if (kind == MapSpec::Kind::integral) return 0;
  return kind == MapSpec::Kind::max ? -HUGE_VAL : HUGE_VAL;
}

/// Its value over two spans of time. An extreme passes over a NaN in the second.
template <class T>
T joined_map(MapSpec::Kind kind, T a, T b) {
  if (kind == MapSpec::Kind::integral) return a + b;
  return select(kind == MapSpec::Kind::max ? b > a : b < a, b, a);
}

/// What files show: NaN where a map has no value.
inline double shown_map(double value) { return std::isinf(value) ? NAN : value; }

class MapSampler {
 public:
  /// Where the maps of a cell and of so many after it are kept. Takes the cell's own indices.
  using Keeper = std::function<std::pair<Rows, int>(const Index& cell)>;

  explicit MapSampler(const Problem& problem);

  /// Collective. Adds the time since the last call, in some boxes of cells and on all walls.
  /// Integrals are by the trapezoidal rule, and a condition is taken to have begun halfway.
  void add(const State& state, std::span<const Box> boxes, const Keeper& keeper);

  [[nodiscard]] bool has_reached(double time) const { return time_ == time; }

  /// The maps on each of the band's own walls.
  [[nodiscard]] Rows on_walls() const { return walls_.rows(); }

 private:
  void add_run(int map, const double* now, const double* before, double* sums, int n) const;
  void add_walls(const State& state);

  const Problem& problem_;
  std::span<const MapSpec> maps_;
  QuantityRows rows_;
  std::vector<int> integrals_;  ///< for each map, its component of `previous_`, or -1
  Field previous_;
  RowBuffer walls_, previous_on_walls_, states_, places_;
  std::optional<double> time_;
  double span_ = 0;  ///< that leads up to it
};

}  // namespace machstem
