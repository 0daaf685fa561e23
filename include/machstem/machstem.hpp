// Machstem's public interface: the whole program, with conservation laws of your own added.
#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <iterator>
#include <string>
#include <utility>
#include <vector>

namespace machstem {

/// A conservation law u_t + div F(u) = S. `define_law` makes one from pointwise functions.
struct UserLaw {
  /// A row of cells. Variable c of cell i is `in[c * in_stride + i]`, and likewise for `out`.
  struct Row {
    const double* in;
    std::ptrdiff_t in_stride;
    double* out;
    std::ptrdiff_t out_stride;
    int cells;
  };

  std::string name;                    ///< the value of `equations.kind` that chooses it
  std::vector<std::string> variables;  ///< as case files and output name them
  std::vector<std::string> positive;   ///< the variables that must stay above zero
  std::vector<std::string> reflected;  ///< for x, y, z in turn: the variable that a wall reverses
  int dimensions = 3;                  ///< the most that the law is written for
  std::function<void(int direction, const Row&)> flux, wave_speed;
};

/// `law` needs these members, where State is std::array<double, N> and a direction is 0, 1 or 2:
///
///     variables                     a std::array of N names
///     flux(state, direction)        the flux, a State
///     wave_speed(state, direction)  the largest absolute wave speed
///
/// It may also have `positive`, `reflected` and `dimensions`, as UserLaw describes them.
template <class PointwiseLaw>
UserLaw define_law(std::string name, PointwiseLaw law) {
  constexpr std::ptrdiff_t count = std::tuple_size_v<decltype(law.variables)>;
  using Numbers = std::array<double, count>;
  const auto names = [](const auto& list) {
    return std::vector<std::string>(std::begin(list), std::end(list));
  };
  const auto state_at = [](const UserLaw::Row& row, int i) {
    Numbers state{};
    for (std::ptrdiff_t c = 0; c < count; ++c) state[c] = row.in[c * row.in_stride + i];
    return state;
  };

  UserLaw result;
  result.name = std::move(name);
  result.variables = names(law.variables);
  if constexpr (requires { law.positive; }) result.positive = names(law.positive);
  if constexpr (requires { law.reflected; }) result.reflected = names(law.reflected);
  if constexpr (requires { law.dimensions; }) result.dimensions = law.dimensions;
  result.flux = [law, state_at](int direction, const UserLaw::Row& row) {
    for (int i = 0; i < row.cells; ++i) {
      const Numbers flux = law.flux(state_at(row, i), direction);
      for (std::ptrdiff_t c = 0; c < count; ++c) row.out[c * row.out_stride + i] = flux[c];
    }
  };
  result.wave_speed = [law, state_at](int direction, const UserLaw::Row& row) {
    for (int i = 0; i < row.cells; ++i) row.out[i] = law.wave_speed(state_at(row, i), direction);
  };
  return result;
}

/// Runs the `machstem` command line, which then knows `laws` too, and returns its exit status.
/// It starts and ends MPI, so a program calls it once.
[[gnu::visibility("default")]] int run_program(int argc, char** argv,
                                               const std::vector<UserLaw>& laws = {});

}  // namespace machstem
