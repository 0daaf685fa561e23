#include "machstem/compact/kronecker_system.hpp"

#include <algorithm>
#include <numeric>

#include "machstem/core/collective.hpp"
#include "machstem/core/row_algebra.hpp"

namespace machstem {
namespace {

/// Longer than a line solve needs to be a good preconditioner, and enough to make it exact.
constexpr int preconditioner_reach = 27;

std::vector<std::ptrdiff_t> neighbour_offsets(const Grid& grid) {
  std::vector<std::ptrdiff_t> offsets;
  for_each_cell(Box{}.grown(1, grid.dimensions()), [&](const Index& cell) {
    offsets.push_back(grid.layout().offset(cell) - grid.layout().origin);
  });
  return offsets;
}

}  // namespace

KroneckerSystem::Direction::Direction(const Grid& grid, int d, int columns)
    : width(bundle_width(d, grid.owned(Lattice::staggered).size(Bundle{d}.across()), 32)),
      marginals(grid, 3),
      thomas(grid.line(d),
             {grid.owned(Lattice::staggered).size(d), width, 1, columns, 1, preconditioner_reach}) {
  const int rows = grid.owned(Lattice::staggered).size(d);
  solution = StripBuffer(rows, 1, columns, width);
  if (d > 0) return;
  matrix = StripBuffer(rows + pack_width, 0, 3, width);
  rhs = StripBuffer(rows + pack_width, 0, columns, width);
}

// The KSP's vectors are whole fields, whose ghosts and padding stay zero.
KroneckerSystem::KroneckerSystem(const Grid& grid, int columns)
    : grid_(grid),
      cells_(grid.owned(Lattice::staggered)),
      neighbours_(neighbour_offsets(grid)),
      matrix_(grid, static_cast<int>(neighbours_.size())),
      rhs_(grid, columns),
      solution_(grid, columns),
      work_(grid, columns),
      solver_(grid.comm(), *this, static_cast<std::int64_t>(rhs_.storage().size()),
              matrix_.components(),
              grid.dimensions() == 1 ? KspSolver::Preconditioner::exact
                                     : KspSolver::Preconditioner::approximate) {
  for (int d = 0; d < grid.dimensions(); ++d) directions_.emplace_back(grid, d, columns);
}

template <class T>
BlockOf<T> KroneckerSystem::as_block(T* vector) const {
  return {{vector + grid_.layout().origin, grid_.layout().size}, grid_.layout(), rhs_.components()};
}

/// Undoes what row kernels write past the ends of rows.
void KroneckerSystem::clear_outside(double* vector) const {
  const auto block = as_block(vector);
  for_each_row(cells_, [&](const Index& first) {
    fill_rows(block.at(first) + cells_.size(0), 0, block.components, 1);
  });
}

void KroneckerSystem::sum_marginals() {
  const int n = cells_.size(0);
  for_each_row(cells_, [&](const Index& first) {
    for (int d = 0, step = 1; d < grid_.dimensions(); ++d, step *= 3) {
      const Rows marginals = directions_[d].marginals.at(first);
      fill_rows(marginals, 0, 3, n);
      for (int k = 0; k < matrix_.components(); ++k) {
        add_scaled(1, matrix_.at(first).from(k), marginals.from(k / step % 3), 1, n);
      }
    }
  });
}

void KroneckerSystem::solve(SolveCount& count) {
  sum_marginals();
  clear_outside(rhs_.storage().data());
  solver_.solve(rhs_.storage().data(), solution_.storage().data(), count);
}

void KroneckerSystem::multiply(const double* x, double* y) {
  std::copy_n(x, work_.storage().size(), work_.storage().data());
  grid_.exchange(work_);
  const int count = matrix_.components();
  for_each_row(cells_, [&](const Index& first) {
    const ConstRows entries = matrix_.at(first);
    for (int c = 0; c < work_.components(); ++c) {
      const double* in = work_.at(first)[c];
      double* out = as_block(y).at(first)[c];
      fill_rows({out, 0}, 0, 1, cells_.size(0));
      for (int k = 0; k < count; k += 3) {
        const double* line = in + neighbours_[k];
        for (int i = 0; i < cells_.size(0); i += pack_width) {
          Pack sum = load(out + i);
          for (int e = 0; e < 3; ++e) sum = fma(load(entries[k + e] + i), load(line + i + e), sum);
          store(out + i, sum);
        }
      }
    }
  });
  clear_outside(y);
}

void KroneckerSystem::precondition(const double* b, double* x) {
  for (int d = 0; d < grid_.dimensions(); ++d) {
    Direction& lines = directions_[d];
    const int rows = cells_.size(d);
    for_each_bundle(cells_, d, lines.width, [&](const Bundle& bundle) {
      lines.thomas.solve(
          read_lines(lines.marginals, {0, 3}, bundle, 0, rows, lines.matrix.strip()),
          read_lines(as_block<const double>(d == 0 ? b : x), bundle, 0, rows, lines.rhs.strip()),
          lines.solution.strip(), bundle.lanes);
      write_lines(lines.solution.strip(), bundle, 0, rows, as_block(x));
    });
  }
  clear_outside(x);
}

// A ghost exchange of the unknowns' own numbers tells each row its columns.
void KroneckerSystem::assemble(const std::function<std::int64_t(int)>& starts,
                               const AddEntry& add) {
  const std::int64_t start = starts(rank_in(grid_.comm()));
  double* numbers = work_.storage().data();
  const auto size = static_cast<std::ptrdiff_t>(work_.storage().size());
  std::iota(numbers, numbers + size, static_cast<double>(start));
  grid_.exchange(work_);
  std::vector<bool> is_cell(size);
  for_each_cell(cells_, [&](const Index& cell) {
    for (int c = 0; c < work_.components(); ++c) {
      const std::ptrdiff_t row = work_.at(cell)[c] - numbers;
      is_cell[row] = true;
      for (int k = 0; k < matrix_.components(); ++k) {
        add(start + row, static_cast<std::int64_t>(numbers[row + neighbours_[k]]),
            *matrix_.at(cell)[k]);
      }
    }
  });
  for (std::ptrdiff_t row = 0; row < size; ++row) {
    if (!is_cell[row]) add(start + row, start + row, 1);
  }
}

}  // namespace machstem
