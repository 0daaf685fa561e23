#include "machstem/schemes/steady/shock.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "machstem/schemes/steady/residual.hpp"
#include "machstem/stencils/points.hpp"

namespace machstem {
namespace {

/// Cells on each side of the middle one over which the shock is taken to be smeared.
constexpr int smeared_cells = 5;
constexpr int window_reach = smeared_cells + 1 + highest_shock_degree;

/// The values around the cell of a row that has the largest smoothness indicator.
struct ShockWindow {
  std::array<double, 2 * window_reach + 1> values{};

  double& operator[](int offset) { return values[offset + window_reach]; }
  double operator[](int offset) const { return values[offset + window_reach]; }

  [[nodiscard]] double variation(int reach) const {
    double total = 0;
    for (int k = -reach; k < reach; ++k) total += abs((*this)[k + 1] - (*this)[k]);
    return total;
  }

  /// The polynomial through the first cells outside the shock on one side, -1 or 1.
  [[nodiscard]] double extrapolated(int side, int degree, int offset) const {
    constexpr int first = smeared_cells + 1;
    const InterpolationWeights weights = lagrange_weights(degree + 1, side * offset - first);
    double value = 0;
    for (int k = 0; k <= degree; ++k) value += weights[k] * (*this)[side * (first + k)];
    return value;
  }
};

/// In the layout of MPI_DOUBLE_INT.
struct LargestIndicator {
  double beta = -1;
  int index = 0;  ///< global
};

/// The sum of the smoothness indicators that WENO3 uses on the cell's faces.
double indicator_at(const SteadyResidual& fluxes, const Index& cell, int dimensions) {
  double total = 0;
  for (int d = 0; d < dimensions; ++d) {
    for (const int sign : {-1, 1}) {
      const auto f = [&](int k) { return fluxes.split_flux(shifted(cell, d, sign * k), d, sign); };
      total += square(f(-1) - f(-2)) + 2 * square(f(0) - f(-1)) + square(f(1) - f(0));
    }
  }
  return total;
}

std::vector<LargestIndicator> find_largest_indicators(Problem& problem, State& state) {
  const Grid& grid = problem.grid();
  SteadyResidual fluxes(problem);
  fluxes.take(state.u, state.diagnostics.scales.speed, state.time);
  std::vector<LargestIndicator> rows;
  for_each_cell(grid.owned(), [&](const Index& cell) {
    if (cell[0] == 0) rows.emplace_back();
    const double beta = indicator_at(fluxes, cell, grid.dimensions());
    if (beta > rows.back().beta) rows.back() = {beta, grid.start()[0] + cell[0]};
  });
  MPI_Allreduce(MPI_IN_PLACE, rows.data(), static_cast<int>(rows.size()), MPI_DOUBLE_INT,
                MPI_MAXLOC, grid.line(0).comm);
  return rows;
}

template <class Visit>
void for_each_owned_offset(const Grid& grid, const Index& middle, int reach, Visit visit) {
  const int last = std::min(reach, grid.owned().end[0] - 1 - middle[0]);
  for (int k = std::max(-reach, -middle[0]); k <= last; ++k) visit(k, shifted(middle, 0, k));
}

/// Every rank along a row adds the cells that it owns.
std::vector<ShockWindow> gather_windows(const Grid& grid, const Field& u,
                                        const std::vector<Index>& middles) {
  std::vector<ShockWindow> windows(middles.size());
  for (std::size_t row = 0; row < middles.size(); ++row) {
    for_each_owned_offset(grid, middles[row], window_reach,
                          [&](int k, const Index& cell) { windows[row][k] = *u.at(cell)[0]; });
  }
  MPI_Allreduce(MPI_IN_PLACE, windows.data(),
                static_cast<int>(windows.size() * (2 * window_reach + 1)), MPI_DOUBLE, MPI_SUM,
                grid.line(0).comm);
  return windows;
}

/// The two polynomials must stay apart by a fair share of all variation nearby, which tells a shock
/// from a kink, and the solution must pass from one to the other within a few cells.
bool holds_shock(const ShockWindow& window, int degree, const Diagnostics& diagnostics) {
  const auto difference = [&](int from, int to) {
    return abs(window.extrapolated(1, degree, to) - window.extrapolated(-1, degree, from));
  };
  double least_jump = difference(0, 0);
  for (int k = -smeared_cells; k <= smeared_cells; ++k)
    least_jump = min(least_jump, difference(k, k));
  return least_jump > 0.25 * window.variation(smeared_cells + 1) &&
         least_jump > 0.05 * (diagnostics.maximum[0] - diagnostics.minimum[0]) &&
         least_jump > 1e-9 * diagnostics.scales.magnitude[0] &&
         abs(window[2] - window[-2]) > 0.7 * difference(-2, 2);
}

/// In cells from the middle one's centre. Cells go over from the right polynomial to the left one,
/// the last of them in part, until they have the sum of the computed values.
std::optional<double> jump_offset(const ShockWindow& window, int degree) {
  double excess = 0;
  for (int k = -smeared_cells; k <= smeared_cells; ++k) {
    excess += window[k] - window.extrapolated(1, degree, k);
  }
  for (int k = -smeared_cells; k <= smeared_cells; ++k) {
    const double jump = window.extrapolated(-1, degree, k) - window.extrapolated(1, degree, k);
    if (abs(excess) < abs(jump)) return k - 0.5 + excess / jump;
    excess -= jump;
  }
  return std::nullopt;
}

}  // namespace

std::vector<ShockCrossing> sharpen_shocks(Problem& problem, State& state, int degree,
                                          Field& sharpened) {
  const Grid& grid = problem.grid();
  const std::vector<LargestIndicator> largest = find_largest_indicators(problem, state);
  std::vector<Index> middles;
  for_each_row(grid.owned(), [&](const Index& first) {
    middles.push_back(shifted(first, 0, largest[middles.size()].index - grid.start()[0]));
    copy_rows(state.u.at(first), sharpened.at(first), 1, grid.owned().size(0));
  });
  const std::vector<ShockWindow> windows = gather_windows(grid, state.u, middles);

  std::vector<ShockCrossing> crossings;
  for (std::size_t row = 0; row < middles.size(); ++row) {
    const int index = largest[row].index;
    const bool fits = std::min(index, grid.mesh().cells[0] - 1 - index) > smeared_cells + degree;
    const std::optional<double> offset = jump_offset(windows[row], degree);
    if (!fits || !offset || !holds_shock(windows[row], degree, state.diagnostics)) continue;
    for_each_owned_offset(grid, middles[row], smeared_cells, [&](int k, const Index& cell) {
      *sharpened.at(cell)[0] = windows[row].extrapolated(k < *offset ? -1 : 1, degree, k);
    });
    if (middles[row][0] < 0 || middles[row][0] >= grid.owned().end[0]) continue;
    crossings.push_back({middles[row], grid.centre(middles[row])});
    crossings.back().place[0] += *offset * grid.mesh().spacing(0);
  }
  return crossings;
}

}  // namespace machstem
