#include "machstem/compact/line_system.hpp"

#include <algorithm>

#include "machstem/core/pack.hpp"

namespace machstem {

LineSystem::LineSystem(const RankLine& line, const LineShape& shape)
    : line_(line),
      shape_(shape),
      outer_rhs_(2 * shape.batches, 0, shape.unknowns(), shape.lanes),
      thomas_(line, shape),
      solver_(line.comm, *this, shape.rows * row_size(), 3 * shape.block) {
  const bool fused = solver_.fused();
  const int kept_rows = fused ? shape.chunk : shape.rows;
  matrix_ = PencilBuffer(kept_rows, 1, shape.coefficients(), shape.lanes);
  rhs_ = PencilBuffer(kept_rows, 1, shape.unknowns(), shape.lanes);
  values_ = PencilStack(fused ? shape.batches : 1, shape.rows, shape.unknowns(), shape.lanes);
  if (!fused) work_ = PencilBuffer(shape.rows, 1, shape.unknowns(), shape.lanes);
}

void LineSystem::factor(int batch, int lanes, const Fill& fill) {
  const bool fused = solver_.fused();
  lanes_ = lanes;
  if (fused) thomas_.start(batch, solution(batch), lanes);
  for (int begin = 0; begin < shape_.rows; begin += shape_.chunk) {
    const int end = std::min(begin + shape_.chunk, shape_.rows);
    const Pencil matrix = matrix_.pencil().starting_at(fused ? begin : 0);
    const Pencil rhs = rhs_.pencil().starting_at(fused ? begin : 0);
    fill(begin, end, matrix, rhs);
    if (begin == 0) std::copy_n(rhs[-1].data, row_size(), outer_rhs_[2 * batch + lower_side].data);
    if (end == shape_.rows) {
      std::copy_n(rhs[end].data, row_size(), outer_rhs_[2 * batch + upper_side].data);
      // A short stretch ends in x[j] - x[j+1] = 0, which hands on the next one's first unknown.
      if (const int short_ones = shape_.stretches.short_ones(); short_ones > 0)
        set_rows(0, short_ones, {0, 1, -1}, matrix[end - 1], rhs[end - 1]);
    }
    if (fused) thomas_.eliminate_rows(batch, matrix, rhs, begin, end);
  }
}

/// Makes some lanes of a row homogeneous, with multiples of the identity as its three blocks.
void LineSystem::set_rows(int first_lane, int lanes, const std::array<double, 3>& bands,
                          Rows matrix, Rows rhs) const {
  const int area = shape_.block * shape_.block;
  for (int c = 0; c < shape_.unknowns(); ++c) std::fill_n(rhs[c] + first_lane, lanes, 0.0);
  for (int c = 0; c < shape_.coefficients(); ++c) {
    const bool diagonal = c % area % (shape_.block + 1) == 0;
    std::fill_n(matrix[c] + first_lane, lanes, diagonal ? bands[c / area % 3] : 0.0);
  }
}

void LineSystem::exchange(int batches, LineSolves& solves) {
  if (solver_.fused()) thomas_.exchange(batches, solves);
}

void LineSystem::finish(int batch, LineSolves& solves) {
  batch_ = batch;
  solves_ = &solves;
  if (solver_.fused()) {
    solver_.solve(solution(batch)[0].data, solution(batch)[0].data, solves.count);
  } else {
    solve_by_options(solves.count);
  }
  restore_outer_rows(batch);
}

void LineSystem::restore_outer_rows(int batch) {
  const bool stretched = shape_.stretches.cut();
  for (const int side : {lower_side, upper_side}) {
    if (line_.neighbour(side) != MPI_PROC_NULL) continue;
    const int position = side == lower_side ? -1 : shape_.rows;
    const int first = side == upper_side && stretched ? Stretches::count - 1 : 0;
    copy_rows(outer_rhs_[2 * batch + side] + first, values_[batch][position] + first,
              shape_.unknowns(), stretched ? 1 : shape_.lanes);
  }
}

/// The preconditioner is exact, so one iteration is enough.
ShellSystem::IterationResult LineSystem::iterate(const double* /*b*/, double* /*x*/,
                                                 double /*tolerance*/, int /*most_iterations*/) {
  thomas_.substitute(batch_);
  return {1, true};
}

/// Scalar rows may come in any scale, to which elimination is blind but a residual's norm is not.
void LineSystem::equilibrate(Rows matrix, Rows rhs) const {
  for (int m = 0; m < shape_.matrices; ++m) {
    for (int lane = 0; lane < shape_.lanes; ++lane) {
      const double scale = inverse_power_of_two(abs(matrix[3 * m + 1][lane]));
      for (int band = 0; band < 3; ++band) matrix[3 * m + band][lane] *= scale;
      for (int r = 0; r < shape_.columns; ++r) rhs[m * shape_.columns + r][lane] *= scale;
    }
  }
}

// A Krylov method mixes all lanes in its norms, so those without a line become x = 0.
void LineSystem::solve_by_options(SolveCount& count) {
  for (int j = 0; j < shape_.rows; ++j) {
    set_rows(lanes_, shape_.lanes - lanes_, {0, 1, 0}, matrix_[j], rhs_[j]);
    if (shape_.block == 1) equilibrate(matrix_[j], rhs_[j]);
  }
  lanes_ = shape_.lanes;
  solver_.solve(rhs_[0].data, solution(0)[0].data, count);
  exchange_ends(solution(0));
}

void LineSystem::exchange_ends(Pencil x) const {
  swap_with_neighbours(line_, {x[0].data, x[shape_.rows - 1].data},
                       {x[-1].data, x[shape_.rows].data}, static_cast<int>(row_size()));
}

/// Visits (row, column, value), counting unknowns from this rank's first.
template <class Visit>
void LineSystem::for_each_entry(Visit visit) const {
  const int block = shape_.block;
  const auto unknown = [&](int j, int column, int place) {
    return j * row_size() + std::int64_t{column * block + place} * shape_.lanes;
  };
  for (int j = 0; j < shape_.rows; ++j) {
    for (int band = 0; band < 3; ++band) {
      const int k = j + band - 1;
      const bool outside =
          (k < 0 || k == shape_.rows) && line_.neighbour(band / 2) == MPI_PROC_NULL;
      for (int r = 0; r < shape_.all_columns() && (!outside || shape_.turns); ++r) {
        for (int e = 0; e < block * block; ++e) {
          const double* values = matrix_[j][(3 * shape_.matrix_of(r) + band) * block * block + e];
          const std::int64_t row = unknown(j, r, e / block);
          const std::int64_t column =
              outside ? unknown(j, shape_.partner_of(r), e % block) : unknown(k, r, e % block);
          for (int l = 0; l < shape_.lanes; ++l) visit(row + l, column + l, values[l]);
        }
      }
    }
  }
}

void LineSystem::multiply(const double* x, double* y) {
  double* padded = work_[0].data;
  std::copy_n(x, shape_.rows * row_size(), padded);
  exchange_ends(work_.pencil());
  std::fill_n(y, shape_.rows * row_size(), 0.0);
  for_each_entry([&](std::int64_t row, std::int64_t column, double value) {
    y[row] += value * padded[column];
  });
}

void LineSystem::precondition(const double* b, double* x) {
  const ConstPencil side{{b, shape_.lanes}, row_size()};
  thomas_.eliminate(0, matrix_.pencil(), side, work_.pencil(), lanes_);
  thomas_.exchange(1, *solves_);
  thomas_.substitute(0);
  std::copy_n(work_[0].data, shape_.rows * row_size(), x);
}

void LineSystem::assemble(const std::function<std::int64_t(int)>& starts, const AddEntry& add) {
  const std::int64_t first = starts(line_.position);
  const std::int64_t total = starts(line_.ranks);
  for_each_entry([&](std::int64_t row, std::int64_t column, double value) {
    add(first + row, (first + column + total) % total, value);
  });
}

}  // namespace machstem
