// The shells of a 1D snapshot that has a radius.
#pragma once

#include <filesystem>
#include <vector>

#include "machstem/problem/flow.hpp"

namespace machstem {

class RadialProfile {
 public:
  /// Takes the finest cells of the file. Does not communicate, and throws an Error that gives only
  /// the cause.
  RadialProfile(const std::filesystem::path& path, const Law& law);

  [[nodiscard]] Coordinates coordinates() const { return coordinates_; }
  [[nodiscard]] double radius() const { return edges_.back(); }
  [[nodiscard]] double core() const { return edges_[1]; }
  /// Within which the pressure or the density is not that of the last shell.
  [[nodiscard]] double disturbed_radius() const { return disturbed_radius_; }
  [[nodiscard]] double outer_pressure() const { return outer_pressure_; }
  /// Whether the state is one and the same between two radii.
  [[nodiscard]] bool is_uniform(double low, double high) const;

  /// Adds `weight` times the mean over r of the conserved state, whose momentum along x is the
  /// radial one. Radii beyond the file count as zero. Returns the share of the others.
  double add_mean(double low, double high, double weight, Values& sum) const;

 private:
  [[nodiscard]] int shell_at(double r) const;

  int components_;
  Coordinates coordinates_;
  std::vector<double> edges_;
  std::vector<Values> states_;
  /// Over r, from the last edge inward, since the outer shells hold the least.
  std::vector<Values> integrals_;
  std::vector<int> runs_;  ///< the first shell of each one's run of equal states
  double disturbed_radius_ = 0, outer_pressure_ = 0;
};

}  // namespace machstem
