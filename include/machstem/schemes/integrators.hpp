// Explicit Runge-Kutta methods, in a form that keeps a constant state exactly.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <string_view>

namespace machstem {

/// Y[s+1] = u + sum over i of keep[i] (Y[i+1] - u) + weight dt L(Y[s]), with Y[0] = u.
struct RungeKuttaStage {
  double node;  ///< the time of Y[s], as a fraction of the step
  std::array<double, 3> keep;
  double weight;
  int buffer;  ///< where Y[s+1] goes: 0 is the step's result
};

struct Integrator {
  std::string_view name, summary;
  int stage_count;
  std::array<RungeKuttaStage, 4> table;

  [[nodiscard]] std::span<const RungeKuttaStage> stages() const {
    return std::span(table).first(stage_count);
  }
  [[nodiscard]] int work_buffers() const {
    return std::ranges::max(stages(), {}, &RungeKuttaStage::buffer).buffer;
  }

  /// What one step multiplies the solution of u' = z u / dt by.
  template <class Number>
  [[nodiscard]] Number amplification(Number z) const {
    std::array<Number, 5> y{Number(1)};
    for (int s = 0; s < stage_count; ++s) {
      y[s + 1] = Number(1) + table[s].weight * z * y[s];
      for (int i = 0; i < s; ++i) y[s + 1] += table[s].keep[i] * (y[i + 1] - Number(1));
    }
    return y[stage_count];
  }
};

inline constexpr std::array<Integrator, 5> integrators{{
    {"euler", "forward Euler; first order", 1, {{{0, {}, 1, 0}}}},
    {"midpoint",
     "the explicit midpoint rule; second order",
     2,
     {{{0, {}, 0.5, 1}, {0.5, {}, 1, 0}}}},
    {"ssprk2",
     "Heun's method; second order, strong-stability preserving",
     2,
     {{{0, {}, 1, 1}, {1, {0.5}, 0.5, 0}}}},
    {"ssprk3",
     "Shu and Osher (1988); third order, strong-stability preserving",
     3,
     {{{0, {}, 1, 0}, {1, {0.25}, 0.25, 1}, {0.5, {0, 2.0 / 3}, 2.0 / 3, 0}}}},
    {"rk4",
     "the classical method; fourth order",
     4,
     {{{0, {}, 0.5, 1},
       {0.5, {}, 0.5, 2},
       {0.5, {}, 1, 3},
       {1, {1.0 / 3, 2.0 / 3, 1.0 / 3}, 1.0 / 6, 0}}}},
}};

}  // namespace machstem
