// The entropy solution of a scalar Riemann problem with any flux, convex or not (Oleinik 1959).
#pragma once

#include <functional>
#include <vector>

namespace machstem {

class ScalarRiemann {
 public:
  using Function = std::function<double(double)>;

  /// `speed` is the derivative of `flux`.
  ScalarRiemann(const Function& flux, Function speed, double left, double right);

  /// The state on the ray x / t = `speed`.
  [[nodiscard]] double sample(double speed) const;

 private:
  /// A corner of the flux's convex or concave envelope, and the slope of the chord that leaves it.
  struct Corner {
    int sample;
    double flux, speed;
  };

  [[nodiscard]] double state(double sample) const;

  Function speed_;
  double left_, right_;
  std::vector<Corner> envelope_;
};

}  // namespace machstem
