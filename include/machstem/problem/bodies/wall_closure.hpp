// The state behind a wall, from that at an image point before it.
#pragma once

#include <algorithm>

#include "machstem/equations/law.hpp"
#include "machstem/problem/bodies/image_points.hpp"

namespace machstem {

struct WallClosure {
  Vector normal;
  double ratio;  ///< the depth behind the wall over the image point's distance from it
  bool no_slip;
  /// These two are times the distance between the two points.
  Curvature curvature;
  double gravity;  ///< along the normal

  /// What vanishes at the wall is linear across it: all of the velocity, or only its normal part.
  void reflect_velocity(double* velocity, int dimensions) const {
    double across = 0;
    for (int d = 0; d < dimensions; ++d) across += velocity[d] * normal[d];
    for (int d = 0; d < dimensions; ++d) {
      velocity[d] -= (1 + ratio) * (no_slip ? velocity[d] : across * normal[d]);
    }
  }

  /// At a shock the velocity is not linear, and a shallow ghost would let the gas run into the
  /// wall. So the ratio tends to 1 as the normal Mach number grows, which in smooth flow is O(dx).
  [[nodiscard]] double shock_reflection(double across, double sound_squared) const {
    constexpr double onset = 0.2;
    return std::max(1 - ratio, 0.0) * across * square(across) /
           (square(across) + square(onset) * sound_squared);
  }

  /// For a primitive state of a gas. Along a curved slip wall dp/dn = rho u.K u, and the entropy
  /// and the total enthalpy are even (Dadone and Grossman 2004). Without that the wall is of first
  /// order.
  void reflect(const Law& law, int dimensions, double* w) const {
    const Variables& variables = law.variables();
    const double compressibility = law.gas()->value(Gas::Property::compressibility, w);
    double* velocity = w + *variables.momentum;
    double& rho = w[*variables.density];
    double& p = w[*variables.pressure];
    Vector turn{};
    double fall = gravity;
    double across = 0;
    for (int d = 0; d < dimensions; ++d) {
      for (int e = 0; e < dimensions; ++e) turn[d] += curvature[d][e] * velocity[e];
      fall += turn[d] * velocity[d];
      across += normal[d] * velocity[d];
    }
    const double extra = shock_reflection(across, 1 / (compressibility * rho));
    reflect_velocity(velocity, dimensions);
    for (int d = 0; d < dimensions; ++d) velocity[d] -= extra * normal[d];
    if (fall == 0) return;
    // exp(-x) to second order. A hypersonic stream on a coarse grid would change p many times over.
    const double x = rho * fall / p;
    const double damping = 1 / std::max(1.0, std::abs(x));
    const auto decay = [](double y) { return (2 - y) / (2 + y); };
    rho *= decay(damping * x * p * compressibility);
    p *= decay(damping * x);
    for (int d = 0; d < dimensions; ++d) velocity[d] += damping * turn[d];
  }
};

class WallConditions {
 public:
  WallConditions(const Case& spec, const ImageFinder& finder);

  /// For a point `depth` behind the wall, near `cell`.
  [[nodiscard]] WallClosure closure(const Index& cell, int body, const SurfacePoint& wall,
                                    double depth, double image_distance) const;

 private:
  const Case& spec_;
  const ImageFinder& finder_;
  Evaluator gravity_;
};

}  // namespace machstem
