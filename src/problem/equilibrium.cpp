#include "machstem/problem/equilibrium.hpp"

#include <fmt/format.h>

#include <cmath>

#include "machstem/core/error.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/cell_averages.hpp"
#include "machstem/problem/sample_flow.hpp"

namespace machstem {

Equilibrium::Equilibrium(const Case& spec, const Grid& grid, const Law& law)
    : spec_(spec), grid_(grid), law_(law), flow_({spec.source.equilibrium, {}}, spec, law) {}

const Equilibrium::Sampled& Equilibrium::sampled(Staggering staggering, Unknowns unknowns) const {
  Sampled& entry = sampled_[static_cast<int>(staggering)][static_cast<int>(unknowns)];
  if (entry.u.components() > 0) return entry;
  entry = {Field(grid_, law_.components(), staggering), Field(grid_, 1, staggering)};
  const Box box = grid_.owned(staggering).grown(ghost_layers, grid_.dimensions());
  sample_flow(flow_, grid_, unknowns, 0, box, entry.u);
  const RowBuffer w(law_.components(), box.size(0));
  for_each_row(box, [&](const Index& first) {
    law_.to_primitive(entry.u.at(first), w.rows(), box.size(0));
    copy_rows(w.rows(*law_.variables().pressure), entry.pressure.at(first), 1, box.size(0));
  });
  return entry;
}

const Field& Equilibrium::field(Staggering staggering, Unknowns unknowns) const {
  return sampled(staggering, unknowns).u;
}

void Equilibrium::subtract_flux(const Site& site, Unknowns unknowns, int direction, Rows f,
                                int n) const {
  add_scaled(-1, sampled(site.staggering(), unknowns).pressure.at(site.first),
             f.from(law_.variables().normal[direction]), 1, n);
}

// A scheme would keep any state, balanced or not. It would also leave the imprint of a jump on a
// flow that has moved on.
void Equilibrium::require_balance(const Evaluator& gravity, const Index& cell, int d) const {
  constexpr double tolerance = 1e-3;
  const int rho = *law_.variables().density;
  const int p = *law_.variables().pressure;
  const Vector place = grid_.centre(cell);
  const double width = grid_.mesh().width(d, grid_.global(cell)[d]);
  const double step = 1e-3 * width;
  const auto at = [&](double offset) {
    Vector moved = place;
    moved[d] += offset;
    return flow_.primitive(moved, 0);
  };
  const auto refuse = [&](int c, const std::string& reason) {
    throw Error(ExitStatus::bad_input,
                fmt::format("{}: at {}, {}", spec_.source.equilibrium[c].origin,
                            describe_place(place, grid_.dimensions()), reason));
  };
  const Values w = at(0);
  const Values below = at(-step);
  const Values above = at(step);
  const Values next = at(width);
  for (const int c : {rho, p}) {
    const double floor = c == p ? law_.least_pressure(w.data()) : 0;
    const auto change = [&](const Values& from, const Values& to) {
      return std::abs(std::log((to[c] - floor) / (from[c] - floor)));
    };
    if (change(w, next) > 3 * change(below, above) * width / (2 * step) + 0.05)
      refuse(c, "the equilibrium jumps, but must be smooth on the grid; give that of one layer");
  }
  Vector g{};
  gravity.evaluate(place, 0, {}, g);
  const double gradient = (above[p] - below[p]) / (2 * step);
  const double allowed = tolerance * w[rho] * std::hypot(g[0], g[1], g[2]) +
                         1e-6 * std::abs(w[p]) / grid_.mesh().length(d);
  if (std::abs(gradient - w[rho] * g[d]) <= allowed) return;
  refuse(p,
         fmt::format(
             "dp/d{} is {:g} and rho times gravity is {:g}, so the equilibrium is not hydrostatic",
             "xyz"[d], gradient, w[rho] * g[d]));
}

void Equilibrium::require_hydrostatic() const {
  const Box box = grid_.owned(Staggering::staggered).grown(ghost_layers + 1, grid_.dimensions());
  for_each_cell(box, [&](const Index& cell) {
    const Values w = flow_.primitive(grid_.centre(cell), 0);
    const auto is_positive = [&](int c) { return law_.variables().allows(c, w[c]); };
    if (std::ranges::all_of(law_.variables().positive, is_positive)) return;
    throw Error(ExitStatus::bad_input, CellAverages(flow_, 0).fault(grid_.centre(cell)) +
                                           " (it is needed up to five cells outside the domain)");
  });
  const Evaluator gravity(spec_.scope, spec_.source.gravity);
  for_each_cell(grid_.owned(), [&](const Index& cell) {
    for (int d = 0; d < grid_.dimensions(); ++d) require_balance(gravity, cell, d);
  });
}

}  // namespace machstem
