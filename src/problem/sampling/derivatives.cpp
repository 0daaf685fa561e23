#include "machstem/problem/sampling/derivatives.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/bodies/bodies.hpp"

namespace machstem {
namespace {

constexpr int derivative_reach = fit_cells / 2;

/// Averages may pass for values at the centres, except along a radius: beside the axis, a cell's
/// centroid is a third further out than its centre.
Unknowns unknowns_along(const Problem& problem, int d) {
  const bool has_points = problem.spec().scheme.form == "finite-difference";
  return problem.grid().mesh().radial(d) && !has_points ? Unknowns::averages : Unknowns::points;
}

/// No difference is taken across a wall, or to a cell whose centre lies in a body.
bool are_apart(const Problem& problem, const Index& cell, const Index& other) {
  if (problem.bodies() == nullptr) return false;
  const SolidCells& cells = problem.bodies()->cells();
  return cells.dry().has(cell) || cells.is_parted(cell) || cells.is_solid(other) ||
         cells.is_parted(other);
}

/// The fluid cells in line with a cell on one side of it, as far as the ghost layers reach.
int fluid_beside(const Problem& problem, const Index& cell, int d, int sign) {
  const Mesh& mesh = problem.grid().mesh();
  for (int k = 1; k <= ghost_layers; ++k) {
    const Index other = shifted(cell, d, sign * k);
    const int i = problem.grid().global(other)[d];
    const bool is_outside = !mesh.periodic[d] && (i < 0 || i >= mesh.cells[d]);
    if (is_outside || are_apart(problem, cell, other)) return k - 1;
  }
  return ghost_layers;
}

void even_differences(const double* w, std::ptrdiff_t step, double near, double far, double* out,
                      int n) {
  for (int i = 0; i < n; i += pack_width) {
    const auto across = [&](std::ptrdiff_t reach) {
      return load(w + i + reach) - load(w + i - reach);
    };
    store(out + i, fma(Pack(near), across(step), far * across(2 * step)));
  }
}

/// Sums differences from the cell's own value, so that a constant has no slope at all.
void uneven_differences(const double* w, std::ptrdiff_t step, ConstRows weights, bool weights_vary,
                        double* out, int n) {
  for (int i = 0; i < n; i += pack_width) {
    const auto term = [&](int m) {
      const Pack weight = weights_vary ? load(weights[m] + i) : Pack(*weights[m]);
      return weight * (load(w + i + (m - derivative_reach) * step) - load(w + i));
    };
    store(out + i, (term(0) + term(4)) + (term(1) + term(3)));
  }
}

}  // namespace

Derivatives::Derivatives(const Problem& problem, std::vector<int> variables)
    : problem_(problem),
      variables_(std::move(variables)),
      primitive_(problem.grid(), static_cast<int>(variables_.size())),
      row_(problem.law().components(), problem.grid().longest_row()) {
  const Grid& grid = problem.grid();
  for (int d = 0; d < grid.dimensions(); ++d) {
    const Axis axis = Axis::of(grid.mesh(), d);
    const auto centred_at = [&](int i) {
      return PolynomialFit(axis, i, i - derivative_reach, i + derivative_reach + 1,
                           unknowns_along(problem_, d))
          .slope();
    };
    const FitWeights even = centred_at(0);
    centred_[d] = RowBuffer(fit_cells, grid.owned().size(d));
    for (int i = 0; i < grid.owned().size(d); ++i) {
      const FitWeights weights =
          grid.mesh().equal_cells(d) ? even : centred_at(grid.start()[d] + i);
      for (int m = 0; m < fit_cells; ++m) centred_[d][m][i] = weights[m];
    }
    find_one_sided(d);
  }
}

void Derivatives::find_one_sided(int d) {
  const Grid& grid = problem_.grid();
  const Axis axis = Axis::of(grid.mesh(), d);
  std::map<std::array<int, 3>, PolynomialFit> fits;
  for_each_cell(grid.owned(), [&](const Index& cell) {
    const int below = fluid_beside(problem_, cell, d, -1);
    const int above = fluid_beside(problem_, cell, d, 1);
    if (std::min(below, above) >= derivative_reach) return;
    const int i = grid.global(cell)[d];
    const PolynomialFit& fit = fits.try_emplace({i, below, above}, axis, i, i - below,
                                                i + above + 1, unknowns_along(problem_, d))
                                   .first->second;
    one_sided_[d].push_back(
        {grid.layout().offset(cell), fit.first() - i, fit.count(), fit.slope()});
  });
}

void Derivatives::find_centroids(const Index& first, double* out) const {
  const Grid& grid = problem_.grid();
  const int d = grid.dimensions() - 1;
  const Axis axis = Axis::of(grid.mesh(), d);
  const Axis moment{axis.cells, axis.edge, axis.radial_power + 1};
  const bool has_points = unknowns_along(problem_, d) == Unknowns::points;
  for (int i = 0; i < grid.owned().size(0); ++i) {
    if (d > 0 && i > 0) {
      out[i] = out[0];
    } else {
      const Interval cell = axis.cell(grid.global(shifted(first, 0, i))[d]);
      out[i] = has_points ? cell.centre() : moment.measure(cell) / axis.measure(cell);
    }
  }
}

void Derivatives::take(const Field& u) {
  const Box box = problem_.grid().owned();
  for_each_row(box, [&](const Index& first) {
    problem_.law().to_primitive(u.at(first), row_.rows(), box.size(0));
    for (int k = 0; k < primitive_.components(); ++k) {
      copy_rows(row_.rows(variables_[k]), primitive_.at(first).from(k), 1, box.size(0));
    }
  });
  problem_.grid().exchange(primitive_);
}

void Derivatives::find(int k, int d, const Index& first, double* out) const {
  const Layout& layout = problem_.grid().layout();
  const std::ptrdiff_t start = layout.offset(first);
  const std::ptrdiff_t step = layout.offset(shifted(first, d, 1)) - start;
  const int n = problem_.grid().owned().size(0);
  const double* w = primitive_.at(first)[k];
  const ConstRows weights = centred_[d].rows() + first[d];
  if (problem_.grid().mesh().equal_cells(d)) {
    even_differences(w, step, *weights[3], *weights[4], out, n);
  } else {
    uneven_differences(w, step, weights, d == 0, out, n);
  }
  auto cell = std::ranges::lower_bound(one_sided_[d], start, {}, &OneSided::offset);
  for (; cell != one_sided_[d].end() && cell->offset < start + n; ++cell) {
    const std::ptrdiff_t i = cell->offset - start;
    out[i] = 0;
    for (int m = 0; m < cell->count; ++m)
      out[i] += cell->weights[m] * (w[i + (cell->first + m) * step] - w[i]);
  }
}

}  // namespace machstem
