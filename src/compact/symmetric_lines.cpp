#include "machstem/compact/symmetric_lines.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace machstem {

SymmetricLines::SymmetricLines(const Grid& grid, int direction, int components, Field off_diagonal)
    : grid_(grid),
      direction_(direction),
      components_(components),
      step_(grid.layout().stride[direction]),
      off_diagonal_(std::move(off_diagonal)),
      thomas_(grid, direction, components),
      solver_(grid.line(direction).comm, *this, components * grid.layout().size, 3) {
  if (solver_.fused()) return;
  for (Field* field : {&rhs_, &solution_, &work_}) *field = Field(grid, components);
}

void SymmetricLines::solve(Field& x, const FieldLines& lines, SolveCount& count) {
  x_ = &x;
  lines_ = &lines;
  if (!solver_.fused()) return solve_by_options(count);
  solver_.solve(x.storage().data(), x.storage().data(), count);
}

ShellSystem::IterationResult SymmetricLines::iterate(const double* /*b*/, double* /*x*/,
                                                     double /*tolerance*/,
                                                     int /*most_iterations*/) {
  thomas_.solve(off_diagonal_, *x_, *lines_);
  return {1, true};
}

/// Visits (place in a field's memory, a).
template <class Visit>
void SymmetricLines::for_each_unknown(const Box& cells, Visit visit) const {
  const Layout& layout = grid_.layout();
  for (int c = 0; c < components_; ++c) {
    for_each_cell(cells, [&](const Index& cell) {
      visit(c * layout.size + layout.offset(cell), *off_diagonal_.at(cell)[0]);
    });
  }
}

/// The cells `depth` inward from one end of the lines.
Box SymmetricLines::end_cells(const Box& cells, int side, int depth) const {
  const int j = side == lower_side ? depth : cells.end[direction_] - 1 - depth;
  return cells.with(direction_, j, j + 1);
}

/// Sets the unknowns beyond the ends of the lines, except those that are given.
void SymmetricLines::fill_ends(Field& x, const FieldLines& lines) const {
  double* values = x.storage().data();
  std::array<std::vector<double>, 2> sent;
  for (const int side : {lower_side, upper_side}) {
    for_each_unknown(end_cells(lines.cells, side, 0),
                     [&](std::ptrdiff_t at, double /*a*/) { sent[side].push_back(values[at]); });
  }
  auto received = sent;
  swap_with_neighbours(grid_.line(direction_), {sent[0].data(), sent[1].data()},
                       {received[0].data(), received[1].data()}, static_cast<int>(sent[0].size()));
  for (const int side : {lower_side, upper_side}) {
    const Box beyond = end_cells(lines.cells, side, -1);
    if (!grid_.at_boundary(direction_, side)) {
      auto next = received[side].begin();
      for_each_unknown(beyond, [&](std::ptrdiff_t at, double /*a*/) { values[at] = *next++; });
      continue;
    }
    const std::ptrdiff_t to_image = (side == lower_side ? 1 : -1) * (1 + lines.image_depth) * step_;
    for_each_cell(beyond, [&](const Index& cell) {
      if (!lines.ends_at_mirror || !lines.ends_at_mirror(cell, side)) return;
      for (int c = 0; c < components_; ++c)
        *x.at(cell)[c] = lines.parity[c] * x.at(cell)[c][to_image];
    });
  }
}

// The given unknowns beyond the ends move to the right side.
void SymmetricLines::solve_by_options(SolveCount& count) {
  double* values = x_->storage().data();
  double* b = rhs_.storage().data();
  std::fill_n(b, rhs_.storage().size(), 0.0);
  for_each_unknown(lines_->cells, [&](std::ptrdiff_t at, double /*a*/) {
    b[at] = std::exchange(values[at], 0.0);
  });
  fill_ends(*x_, *lines_);
  for_each_unknown(lines_->cells, [&](std::ptrdiff_t at, double a) {
    b[at] -= a * (values[at - step_] + values[at + step_]);
  });
  const double* solution = solution_.storage().data();
  solver_.solve(b, solution_.storage().data(), count);
  for_each_unknown(lines_->cells,
                   [&](std::ptrdiff_t at, double /*a*/) { values[at] = solution[at]; });
  fill_ends(*x_, *lines_);
}

void SymmetricLines::multiply(const double* x, double* y) {
  double* padded = work_.storage().data();
  std::copy_n(x, work_.storage().size(), padded);
  std::copy_n(x, work_.storage().size(), y);
  fill_ends(work_, *lines_);
  for_each_unknown(lines_->cells, [&](std::ptrdiff_t at, double a) {
    y[at] = a * (padded[at - step_] + padded[at + step_]) + (1 - 2 * a) * padded[at];
  });
}

void SymmetricLines::precondition(const double* b, double* x) {
  double* padded = work_.storage().data();
  std::copy_n(b, work_.storage().size(), padded);
  std::copy_n(b, work_.storage().size(), x);
  thomas_.solve(off_diagonal_, work_, *lines_);
  for_each_unknown(lines_->cells, [&](std::ptrdiff_t at, double /*a*/) { x[at] = padded[at]; });
}

// The unknowns' own numbers, counted from 1, are passed beyond the ends as the unknowns would be.
// That tells each row its columns and a mirror's signs; a given unknown has the number 0.
void SymmetricLines::assemble(const std::function<std::int64_t(int)>& starts, const AddEntry& add) {
  const std::int64_t start = starts(grid_.line(direction_).position);
  double* numbers = work_.storage().data();
  const auto add_rows_of = [&](const FieldLines& lines, double weight) {
    std::fill_n(numbers, work_.storage().size(), 0.0);
    for_each_unknown(lines.cells, [&](std::ptrdiff_t at, double /*a*/) {
      numbers[at] = static_cast<double>(start + at + 1);
    });
    fill_ends(work_, lines);
    for_each_unknown(lines.cells, [&](std::ptrdiff_t at, double a) {
      const double entry = weight == 0 ? 0 : a;
      add(start + at, start + at, -2 * entry);
      for (const double number : {numbers[at - step_], numbers[at + step_]}) {
        if (number != 0)
          add(start + at, std::llabs(std::llround(number)) - 1, number < 0 ? -entry : entry);
      }
    });
  };
  for (std::int64_t row = 0; row < std::ssize(work_.storage()); ++row)
    add(start + row, start + row, 1);
  // The pattern of the matrix must not change, so zeros stand in the rows of either grid.
  const Box owned = grid_.owned(Staggering::staggered);
  add_rows_of(
      {owned.grown(1, grid_.dimensions()).with(direction_, 0, owned.end[direction_]), {}, 0, {}},
      0);
  add_rows_of(*lines_, 1);
}

}  // namespace machstem
