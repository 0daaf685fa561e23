#include "machstem/compact/kronecker_system.hpp"

#include <petscsys.h>  // counts the reductions for -log_view

#include <algorithm>
#include <numeric>

#include "machstem/core/collective.hpp"
#include "machstem/core/dispatch.hpp"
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
    : width(batch_width(d, grid.owned(Staggering::staggered).size(LineBatch{d}.across()), 32)),
      marginals(grid, 3),
      thomas(grid.line(d), {grid.owned(Staggering::staggered).size(d), width, 1, columns, 1,
                            preconditioner_reach}) {
  const int rows = grid.owned(Staggering::staggered).size(d);
  values = PencilBuffer(rows + pack_width, 1, columns, width);
  if (d == 0) matrix = PencilBuffer(rows + pack_width, 1, 3, width);
}

// The KSP's vectors are whole fields. Unless the solve is fused, their ghosts and padding stay
// zero.
KroneckerSystem::KroneckerSystem(const Grid& grid, int columns)
    : grid_(grid),
      cells_(grid.owned(Staggering::staggered)),
      neighbours_(neighbour_offsets(grid)),
      matrix_(grid, static_cast<int>(neighbours_.size())),
      rhs_(grid, columns),
      solution_(grid, columns),
      work_(grid, columns),
      solver_(grid.comm(), *this, static_cast<std::int64_t>(rhs_.storage().size()),
              matrix_.components()) {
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

/// Fills the ghosts of x, and calls `use(offset, lanes, product)` on each pack of A x.
template <class Use>
void KroneckerSystem::for_each_product(Field& x, Use use) const {
  grid_.exchange(x);
  with_constant<1, max_dimensions>(grid_.dimensions(), [&](auto dimensions) {
    constexpr int count = std::array{3, 9, 27}[dimensions() - 1];
    std::array<std::ptrdiff_t, count> neighbours{};
    std::ranges::copy(neighbours_, neighbours.begin());
    const Layout layout = grid_.layout();
    const double* matrix = matrix_.storage().data();
    const double* in = x.storage().data();
    const int columns = x.components();
    for_each_row(cells_, [&, n = cells_.size(0)](const Index& first) {
      for (int i = 0; i < n; i += pack_width) {
        const std::ptrdiff_t cell = layout.offset(first) + i;
        std::array<Pack, count> entries;
        for (int k = 0; k < count; ++k) entries[k] = load(matrix + k * layout.size + cell);
        for (std::ptrdiff_t c = 0, at = cell; c < columns; ++c, at += layout.size) {
          Pack sum(0.0);
          for (int k = 0; k < count; ++k) sum = fma(entries[k], load(in + at + neighbours[k]), sum);
          use(at, first_lanes(n - i), sum);
        }
      }
    });
  });
}

void KroneckerSystem::multiply(const double* x, double* y) {
  std::copy_n(x, work_.storage().size(), work_.storage().data());
  for_each_product(work_, [y](std::ptrdiff_t at, Mask cells, Pack product) {
    store(y + at, select(cells, product, Pack(0.0)));
  });
}

/// Returns the square of its norm.
double KroneckerSystem::set_residual(Field& residual) {
  Pack squares(0.0);
  for_each_product(solution_, [&squares, b = rhs_.storage().data(), r = residual.storage().data()](
                                  std::ptrdiff_t at, Mask cells, Pack product) {
    const Pack value = select(cells, load(b + at) - product, Pack(0.0));
    squares = fma(value, value, squares);
    store(r + at, value);
  });
  const auto lanes = lanes_of(squares);
  double total = std::accumulate(lanes.begin(), lanes.end(), 0.0);
  MPI_Allreduce(MPI_IN_PLACE, &total, 1, MPI_DOUBLE, MPI_SUM, grid_.comm());
  return total;
}

void KroneckerSystem::solve_lines(int d, const double* from, double* to, bool add) {
  Direction& lines = directions_[d];
  const int rows = cells_.size(d);
  const Pencil x = lines.values.pencil();
  for_each_batch(cells_, d, lines.width, [&](const LineBatch& batch) {
    lines.thomas.solve(read_lines(lines.marginals, {0, 3}, batch, 0, rows, lines.matrix.pencil()),
                       read_lines(as_block(from), batch, 0, rows, x), x, batch.lanes);
    if (add) {
      const ConstPencil sum = read_lines(as_block<const double>(to), batch, 0, rows, {});
      for (int j = 0; j < rows; ++j) add_scaled(1, sum[j], x[j], rhs_.components(), batch.lanes);
    }
    write_lines(x, batch, 0, rows, as_block(to));
  });
}

void KroneckerSystem::precondition(const double* b, double* x) {
  for (int d = 0; d < grid_.dimensions(); ++d) solve_lines(d, d == 0 ? b : x, x, false);
  clear_outside(x);
}

// In 1D the preconditioner is exact. A right side that is not finite is the flow's failure, which
// the diagnostics will find.
ShellSystem::IterationResult KroneckerSystem::iterate(const double* b, double* x, double tolerance,
                                                      int most_iterations) {
  const int last = grid_.dimensions() - 1;
  if (last == 0) {
    precondition(b, x);
    return {1, true};
  }
  std::fill_n(x, solution_.storage().size(), 0.0);
  double* residual = work_.storage().data();
  const double initial = set_residual(work_);
  double left = initial;
  int iterations = 0;
  for (; left > square(tolerance) * initial; left = set_residual(work_)) {
    if (iterations++ == most_iterations || left > 1e8 * initial) return {iterations, false};
    for (int d = 0; d <= last; ++d) solve_lines(d, residual, d < last ? residual : x, d == last);
  }
  return {iterations, true};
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
