#include "machstem/compact/line_system.hpp"

#include <algorithm>

#include "machstem/core/phase.hpp"

namespace machstem {

LineSystem::LineSystem(const RankLine& line, const LineShape& shape)
    : line_(line),
      shape_(shape),
      matrix_(shape.rows, 1, shape.coefficients(), shape.lanes),
      outer_rhs_(2 * shape.batches, 0, shape.unknowns(), shape.lanes),
      thomas_(line, shape),
      solver_(line.comm, *this, shape.rows * row_size(), 3 * shape.block) {
  const int batches = solver_.fused() ? shape.batches : 1;
  values_ = PencilStack(batches, shape.rows, shape.unknowns(), shape.lanes);
  if (solver_.fused()) return;
  for (PencilBuffer* buffer : {&kept_rhs_, &work_}) {
    *buffer = PencilBuffer(shape.rows, 1, shape.unknowns(), shape.lanes);
  }
}

void LineSystem::keep_outer_rows(int batch) {
  for (const int side : {lower_side, upper_side}) {
    const int position = side == lower_side ? -1 : shape_.rows;
    std::copy_n(values_[batch][position].data, row_size(), outer_rhs_[2 * batch + side].data);
  }
}

void LineSystem::restore_outer_rows(int batch) {
  for (const int side : {lower_side, upper_side}) {
    if (line_.neighbour(side) != MPI_PROC_NULL) continue;
    const int position = side == lower_side ? -1 : shape_.rows;
    std::copy_n(outer_rhs_[2 * batch + side].data, row_size(), values_[batch][position].data);
  }
}

void LineSystem::solve(int lanes, LineSolves& solves) {
  lanes_ = lanes;
  factored_batch_.reset();
  solves_ = &solves;
  keep_outer_rows(0);
  if (solver_.fused()) {
    solver_.solve(rhs()[0].data, solution()[0].data, solves.count);
  } else {
    solve_by_options(solves.count);
  }
  restore_outer_rows(0);
}

void LineSystem::factor(int batch, int lanes) {
  const PhaseScope phase(Phase::solve);
  keep_outer_rows(batch);
  thomas_.eliminate(batch, matrix(), rhs(batch), solution(batch), lanes);
}

void LineSystem::finish(int batch, LineSolves& solves) {
  factored_batch_ = batch;
  solver_.solve(rhs(batch)[0].data, solution(batch)[0].data, solves.count);
  restore_outer_rows(batch);
}

/// The preconditioner is exact, so one iteration is enough.
ShellSystem::IterationResult LineSystem::iterate(const double* /*b*/, double* /*x*/,
                                                 double /*tolerance*/, int /*most_iterations*/) {
  if (!factored_batch_) {
    thomas_.eliminate_in_place(matrix(), solution(), lanes_);
    thomas_.exchange(1, *solves_);
  }
  thomas_.substitute(factored_batch_.value_or(0));
  return {1, true};
}

void LineSystem::solve_by_options(SolveCount& count) {
  clear_unused_lanes();
  std::copy_n(rhs()[0].data, shape_.rows * row_size(), kept_rhs_[0].data);
  solver_.solve(kept_rhs_[0].data, solution()[0].data, count);
  exchange_ends(solution());
}

/// A Krylov method mixes all lanes in its norms, so those without a line become x = 0.
void LineSystem::clear_unused_lanes() {
  const int unused = shape_.lanes - lanes_;
  const int area = shape_.block * shape_.block;
  for (int j = 0; j < shape_.rows; ++j) {
    for (int c = 0; c < shape_.unknowns(); ++c) std::fill_n(rhs()[j][c] + lanes_, unused, 0.0);
    for (int c = 0; c < shape_.coefficients(); ++c) {
      const bool diagonal = c / area % 3 == 1 && c % area % (shape_.block + 1) == 0;
      std::fill_n(matrix_[j][c] + lanes_, unused, diagonal ? 1.0 : 0.0);
    }
  }
  lanes_ = shape_.lanes;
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
  thomas_.eliminate(0, matrix(), side, work_.pencil(), lanes_);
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
