// Explicit Runge-Kutta methods, in a form that keeps a constant state exactly.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <string_view>

namespace machstem {

inline constexpr int most_stages = 4;

/// The form of Shu and Osher (1988) for du/dt = L(u), in increments from Y[0] = u:
///
///     Y[s+1] = u + sum over k of alpha[k] (Y[k+1] - u) + beta dt L(Y[s])
struct RungeKuttaStage {
  double node;  ///< the time of Y[s], as a fraction of the step
  std::array<double, most_stages - 1> alpha;
  double beta;
  int buffer;  ///< where Y[s+1] goes: 0 is the step's result

  /// Whether the stage is a forward Euler step from u, and takes nothing from the other stages.
  [[nodiscard]] bool starts_from_u() const { return alpha == decltype(alpha){}; }
};

struct Integrator {
  std::string_view name, summary;
  int stage_count;
  std::array<RungeKuttaStage, most_stages> table;

  [[nodiscard]] std::span<const RungeKuttaStage> stages() const {
    return std::span(table).first(stage_count);
  }
  [[nodiscard]] int work_buffers() const {
    return std::ranges::max(stages(), {}, &RungeKuttaStage::buffer).buffer;
  }

  /// What one step adds to a few numbers. `dt_L(node, Y - u)` gives dt L(Y) at a stage.
  template <class Number, std::size_t N, class Rate>
  [[nodiscard]] std::array<Number, N> increment(Rate&& dt_L) const {
    std::array<std::array<Number, N>, most_stages + 1> dY{};
    for (int s = 0; s < stage_count; ++s) {
      const std::array<Number, N> rate = dt_L(table[s].node, dY[s]);
      for (std::size_t i = 0; i < N; ++i) {
        dY[s + 1][i] = table[s].beta * rate[i];
        for (int k = 0; k < s; ++k) dY[s + 1][i] += table[s].alpha[k] * dY[k + 1][i];
      }
    }
    return dY[stage_count];
  }

  /// The b of a stage, in u + dt (sum of b L(Y)).
  [[nodiscard]] double weight(int stage) const {
    auto dt_L = [stage, s = 0](double /*node*/, const auto& /*so_far*/) mutable {
      return std::array{s++ == stage ? 1.0 : 0.0};
    };
    return increment<double, 1>(dt_L)[0];
  }

  /// What one step multiplies the solution of du/dt = z u / dt by.
  template <class Number>
  [[nodiscard]] Number amplification(Number z) const {
    const auto dt_L = [&](double /*node*/, const std::array<Number, 1>& dY) {
      return std::array{z * (Number(1) + dY[0])};
    };
    return Number(1) + increment<Number, 1>(dt_L)[0];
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
