#include "machstem/schemes/viscous/diffusing_field.hpp"

#include <algorithm>

#include "machstem/core/lane_shift.hpp"
#include "machstem/core/row_algebra.hpp"

namespace machstem {

DiffusingField::DiffusingField(Problem& problem, Unknowns unknowns, bool fourth_order)
    : problem_(problem),
      grid_(problem.grid()),
      law_(problem.law()),
      unknowns_(unknowns),
      dimensions_(grid_.dimensions()),
      w_(Field::scratch(grid_, count() + (fourth_order ? 1 : 0))),
      points_(law_.components(), grid_.longest_row()),
      primitive_(law_.components(), grid_.longest_row()),
      plain_(count(), grid_.longest_row()) {
  const Box owned = grid_.owned();
  for (int d = 0; d < dimensions_; ++d) {
    for (const int side : {lower_side, upper_side}) {
      if (!grid_.at_boundary(d, side)) continue;
      const bool walls =
          std::ranges::all_of(problem.spec().boundary[d][side], &BoundaryPatch::is_wall);
      const int ghost = side == lower_side ? -ghost_layers : owned.end[d];
      const int last = side == lower_side ? 0 : owned.end[d] - 1;
      if (!walls)
        open_ghosts_.push_back(
            owned.grown(ghost_layers, dimensions_).with(d, ghost, ghost + ghost_layers));
      if (!walls || problem.boundaries().has(d, side, &BoundaryLine::is_closed))
        rim_.push_back(owned.with(d, last, last + 1));
    }
  }
}

/// In whole packs. Leaves the primitive variables in `primitive_`.
void DiffusingField::convert(ConstRows u, Rows w, int n) const {
  to_diffusing(law_, u, primitive_.rows(), w, n);
}

void DiffusingField::set_plain(const Field& u, const Box& cells) {
  const int n = cells.size(0);
  for_each_row(cells, [&](const Index& first) {
    convert(u.at(first), plain_.rows(), n);
    copy_rows(plain_.rows(), w_.at(first), count(), n);
    if (w_.components() > count()) std::fill_n(w_.at(first)[count()], n, 0.0);
  });
}

// A point value is the average less 1/24 of its second differences. A cell is smooth if that would
// change little.
[[gnu::flatten]] void DiffusingField::set_deconvolved(const Field& u, const Index& first, int n) {
  constexpr double tolerance = 0.02;
  const ConstRows averages = u.at(first);
  const Layout layout = u.layout();
  const int dimensions = dimensions_;
  const std::ptrdiff_t coming = layout.stride[1] + layout.stride[dimensions - 1];
  for (int c = 0; c < law_.components(); ++c) {
    double* out = points_[c];
    for (int i = 0; i < n; i += pack_width) {
      const double* at = averages[c] + i;
      const Pack twice = 2.0 * load(at);
      Pack sum = (load_shifted(at, -1) + load_shifted(at, 1)) - twice;
      for (int d = 1; d < dimensions; ++d)
        sum += (load(at - layout.stride[d]) + load(at + layout.stride[d])) - twice;
      prefetch(at + coming);
      store(out + i, fma(Pack(-1.0 / 24), sum, load(at)));
    }
  }
  const Rows w = w_.at(first);
  const int rho = *law_.variables().density;
  convert(points_.rows(), w, n);
  convert(averages, plain_.rows(), n);
  const int T = temperature();
  const int smooth = count();
  const bool has_points = unknowns_ == Unknowns::points;
  for (int i = 0; i < n; i += pack_width) {
    const auto is_near = [&](const double* a, const double* b) {
      return abs(load(a + i) - load(b + i)) < tolerance * load(b + i);
    };
    const Mask good = is_near(points_[rho], averages[rho]) && is_near(w[T], plain_[T]);
    store(w[smooth] + i, select(good, Pack(1.0), Pack(0.0)));
    for (int c = 0; c < smooth && (has_points || !all(good)); ++c)
      store(w[c] + i, select(good && Mask(!has_points), load(w[c] + i), load(plain_[c] + i)));
  }
}

// What a wall fixes is odd about its value there, and the rest is even.
void DiffusingField::mirror_at_walls(int d, int side, double time) {
  if (std::ranges::none_of(problem_.spec().boundary[d][side], &BoundaryPatch::is_wall)) return;
  const std::ptrdiff_t outward = (side == lower_side ? -1 : 1) * w_.layout().stride[d];
  for (const BoundaryLine& line : problem_.boundaries().lines(d, side, Staggering::primal, time)) {
    if (line.held == 0) continue;
    const Rows last = w_.at(line.last);
    for (int c = 0; c < w_.components(); ++c) {
      const bool is_velocity = c < dimensions_;
      const bool fixed = is_velocity ? line.holds(c) : c == temperature() && line.temperature > 0;
      const double on_wall =
          is_velocity ? line.given[law_.variables().normal[c]] : line.temperature;
      for (int k = 1; k <= ghost_layers; ++k) {
        const double image = last[c][(1 - k) * outward];
        last[c][k * outward] = fixed ? 2 * on_wall - image : image;
      }
    }
  }
}

void DiffusingField::set(Field& u, double time, bool fourth_order) {
  problem_.fill_ghosts(u, unknowns_, time);
  const Box owned = grid_.owned();
  if (fourth_order) {
    for_each_row(owned, [&](const Index& first) { set_deconvolved(u, first, owned.size(0)); });
    for (const Box& cells : rim_) set_plain(u, cells);
  } else {
    for_each_row(owned,
                 [&](const Index& first) { convert(u.at(first), w_.at(first), owned.size(0)); });
  }
  for (const Box& cells : open_ghosts_) set_plain(u, cells);
  grid_.exchange(w_);
  for (int d = 0; d < dimensions_; ++d) {
    for (const int side : {lower_side, upper_side}) mirror_at_walls(d, side, time);
  }
}

}  // namespace machstem
