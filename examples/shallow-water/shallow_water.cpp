// Machstem with one more conservation law: water of depth h over a flat bed.
#include <array>
#include <cmath>
#include <machstem/machstem.hpp>

struct ShallowWater {
  static constexpr std::array variables{"h", "hu", "hv"};
  static constexpr std::array positive{"h"};
  static constexpr std::array reflected{"hu", "hv"};
  static constexpr int dimensions = 2;
  using State = std::array<double, 3>;

  double gravity = 9.81;

  [[nodiscard]] State flux(const State& q, int direction) const {
    const double velocity = q[1 + direction] / q[0];
    State flux{q[1 + direction], q[1] * velocity, q[2] * velocity};
    flux[1 + direction] += gravity * q[0] * q[0] / 2;
    return flux;
  }

  [[nodiscard]] double wave_speed(const State& q, int direction) const {
    return std::abs(q[1 + direction] / q[0]) + std::sqrt(gravity * q[0]);
  }
};

int main(int argc, char** argv) {
  return machstem::run_program(argc, argv, {machstem::define_law("shallow-water", ShallowWater{})});
}
