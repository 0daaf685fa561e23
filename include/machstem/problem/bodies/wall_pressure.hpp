// The gas on the walls of this rank's control volumes, and the pressure with which it meets them.
#pragma once

#include <vector>

#include "machstem/problem/bodies/slopes.hpp"

namespace machstem {

/// What it takes to stop gas that runs into a wall at the speed u: a sound wave if that is slow,
/// and a strong shock if it is fast. Gas that leaves may lose all of its pressure, and no more.
inline double reflection(double rho, double u, double c, double spare_pressure) {
  return std::max(rho * u * (c + std::max(u, 0.0)), -spare_pressure);
}

class WallPressure {
 public:
  WallPressure(const Law& law, const Band& band, const Slopes& slopes);

  /// The slopes of the shore must have been fitted.
  void find();

  [[nodiscard]] double operator[](int wall) const { return pressures_[wall]; }
  /// The primitive state of the gas before it is stopped.
  [[nodiscard]] const double* gas(int wall) const { return states_[wall]; }

 private:
  const Law& law_;
  const Band& band_;
  const Slopes& slopes_;
  StateTable states_;
  std::vector<double> pressures_;
  RowBuffer rows_, sound_;
};

}  // namespace machstem
