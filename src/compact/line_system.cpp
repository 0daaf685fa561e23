#include "machstem/compact/line_system.hpp"

#include <algorithm>

namespace machstem {

LineSystem::LineSystem(const RankLine& line, const LineShape& shape)
    : line_(line),
      shape_(shape),
      matrix_(shape.rows, 1, shape.coefficients(), shape.lanes),
      rhs_(shape.rows, 1, shape.unknowns(), shape.lanes),
      solution_(shape.rows, 1, shape.unknowns(), shape.lanes),
      thomas_(line, shape),
      solver_(line.comm, *this, shape.rows * row_size(), 3 * shape.block,
              KspSolver::Preconditioner::exact) {
  if (!solver_.direct()) work_ = StripBuffer(shape.rows, 1, shape.unknowns(), shape.lanes);
}

void LineSystem::solve(int lanes, SolveCount& count) {
  lanes_ = lanes;
  if (!solver_.direct()) clear_unused_lanes();
  solver_.solve(rhs_[0].data, solution_[0].data, count);
  if (!solver_.direct()) exchange_ends(solution_.strip());
  for (const int side : {lower_side, upper_side}) {
    if (line_.neighbour(side) != MPI_PROC_NULL) continue;
    const int beyond = side == lower_side ? -1 : shape_.rows;
    std::copy_n(rhs_[beyond].data, row_size(), solution_[beyond].data);
  }
}

/// A Krylov method mixes all lanes in its norms, so those without a line become x = 0.
void LineSystem::clear_unused_lanes() {
  const int unused = shape_.lanes - lanes_;
  const int area = shape_.block * shape_.block;
  for (int j = 0; j < shape_.rows; ++j) {
    for (int c = 0; c < shape_.unknowns(); ++c) std::fill_n(rhs_[j][c] + lanes_, unused, 0.0);
    for (int c = 0; c < shape_.coefficients(); ++c) {
      const bool diagonal = c / area % 3 == 1 && c % area % (shape_.block + 1) == 0;
      std::fill_n(matrix_[j][c] + lanes_, unused, diagonal ? 1.0 : 0.0);
    }
  }
  lanes_ = shape_.lanes;
}

void LineSystem::exchange_ends(Strip x) const {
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
  exchange_ends(work_.strip());
  std::fill_n(y, shape_.rows * row_size(), 0.0);
  for_each_entry([&](std::int64_t row, std::int64_t column, double value) {
    y[row] += value * padded[column];
  });
}

void LineSystem::precondition(const double* b, double* x) {
  const ConstStrip side{{b, shape_.lanes}, row_size()};
  if (x == solution_[0].data) return thomas_.solve(matrix(), side, solution_.strip(), lanes_);
  thomas_.solve(matrix(), side, work_.strip(), lanes_);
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
