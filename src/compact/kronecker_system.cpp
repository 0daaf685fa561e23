#include "machstem/compact/kronecker_system.hpp"

#include <petscsys.h>  // counts the reductions for -log_view

#include <algorithm>
#include <numeric>

#include "machstem/core/collective.hpp"
#include "machstem/core/dispatch.hpp"
#include "machstem/core/lane_shift.hpp"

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

/// Calls `work` with the dimensions and the cells in a row of the matrix, as constants.
template <class Work>
void with_dimensions(const Grid& grid, Work work) {
  with_constant<1, max_dimensions>(grid.dimensions(), [&](auto dimensions) {
    work(dimensions, std::integral_constant<int, std::array{3, 9, 27}[dimensions() - 1]>{});
  });
}

/// What a pack of x gives to the products in the cells after it, in its own, and in those before
/// it. `rows` has the offsets of the x rows around the products' own. Each value is loaded once.
template <int Columns, std::size_t Count>
void spread_pack(const double* matrix, const std::array<std::ptrdiff_t, Count>& rows, ConstRows x,
                 Rows terms) {
  constexpr std::ptrdiff_t ahead = 128 * line_doubles;
  std::array<std::array<Pack, 3>, Columns> sums;
  for (auto& column : sums) column.fill(Pack(0.0));
#pragma GCC unroll 1
  for (const std::ptrdiff_t row : rows) {
    std::array<Pack, 3> entries;
    for (int k = 0; k < 3; ++k, matrix += pack_width) {
      prefetch(matrix + ahead);
      entries[k] = load(matrix);
    }
    for (int c = 0; c < Columns; ++c) {
      const Pack value = load(x[c] + row);
      for (int k = 0; k < 3; ++k) sums[c][k] = fma(entries[k], value, sums[c][k]);
    }
  }
  for (int c = 0; c < Columns; ++c) {
    for (int k = 0; k < 3; ++k) store(terms[3 * c + k], sums[c][k]);
  }
}

/// The cells, with the packs along x that hold a neighbouring block's ghosts.
Box coupled_cells(const Grid& grid) {
  const Box cells = grid.owned(Staggering::staggered);
  return cells.with(0, grid.at_boundary(0, lower_side) ? 0 : -pack_width,
                    whole_packs(cells.end[0] + (grid.at_boundary(0, upper_side) ? 0 : 1)));
}

}  // namespace

KroneckerSystem::Direction::Direction(const Grid& grid, int d)
    : width(batch_width(d, grid.owned(Staggering::staggered).size(LineBatch{d}.across()), 64)),
      batches_across((grid.owned(Staggering::staggered).size(LineBatch{d}.across()) + width - 1) /
                     width),
      marginals(grid, 3),
      thomas(grid.line(d), {.rows = grid.owned(Staggering::staggered).size(d),
                            .lanes = width,
                            .columns = 1 << grid.dimensions(),
                            .reach = preconditioner_reach,
                            .batches = batches_across *
                                       grid.owned(Staggering::staggered).size(LineBatch{d}.outer()),
                            .keeps_factors = true}) {}

// The KSP's vectors are whole fields. Unless the solve is fused, their ghosts and padding stay
// zero.
KroneckerSystem::KroneckerSystem(const Grid& grid)
    : grid_(grid),
      cells_(grid.owned(Staggering::staggered)),
      coupled_(coupled_cells(grid)),
      neighbours_(neighbour_offsets(grid)),
      matrix_(neighbours_.size() * coupled_.count()),
      rhs_(grid, 1 << grid.dimensions()),
      solution_(grid, rhs_.components()),
      work_(grid, rhs_.components()),
      terms_(3 * rhs_.components(), grid.longest_row()),
      solver_(grid.comm(), *this, static_cast<std::int64_t>(rhs_.storage().size()),
              static_cast<int>(neighbours_.size())) {
  for (int d = 0; d < grid.dimensions(); ++d) directions_.emplace_back(grid, d);
  transposed_ =
      PencilBuffer(cells_.size(0) + pack_width, 1, 3 + rhs_.components(), directions_[0].width);
}

double* KroneckerSystem::entries(const Index& cell) const {
  const std::ptrdiff_t row = cell[1] + std::ptrdiff_t{cell[2]} * cells_.size(1);
  const int start = pack_start(cell[0]);
  return matrix_.data() + (cell[0] - start) +
         (row * coupled_.size(0) + (start - coupled_.begin[0])) * std::ssize(neighbours_);
}

// The lanes past the end of the row become x = 0.
void KroneckerSystem::set_row(const Index& first, ConstRows matrix, ConstRows rhs) {
  const int n = cells_.size(0);
  const auto inside = [n](int i) { return first_lanes(n - i) && !first_lanes(-i); };
  with_dimensions(grid_, [&](auto dimensions, auto entry_count) {
    constexpr int D = dimensions();
    constexpr int count = entry_count();
    for (int i = coupled_.begin[0]; i < coupled_.end[0]; i += pack_width) {
      double* out = entries(shifted(first, 0, i));
#pragma GCC unroll 27
      for (int k = 0; k < count; ++k) {
        const int from = i + 1 - k % 3;
        store(out + std::ptrdiff_t{k} * pack_width,
              select(inside(from), load(matrix[k] + from), Pack(0.0)));
      }
    }
    for (int i = 0; i < n; i += pack_width) {
#pragma GCC unroll 3
      for (int d = 0; d < D; ++d) {
        std::array<Pack, 3> sums{0.0, 0.0, 0.0};
#pragma GCC unroll 27
        for (int k = 0; k < count; ++k) sums[k / std::array{1, 3, 9}[d] % 3] += load(matrix[k] + i);
        for (int k = 0; k < 3; ++k)
          store(directions_[d].marginals.at(first)[k] + i, select(inside(i), sums[k], Pack(k % 2)));
      }
      for (int c = 0; c < rhs_.components(); ++c)
        store(rhs_.at(first)[c] + i, select(inside(i), load(rhs[c] + i), Pack(0.0)));
    }
  });
}

void KroneckerSystem::solve(SolveCount& count) {
  factored_ = false;
  solver_.solve(rhs_.storage().data(), solution_.storage().data(), count);
}

/// Fills the ghosts of x, and sums `use(offset, lanes, product)` over each pack of A x.
template <class Use>
Pack KroneckerSystem::for_each_product(Field& x, Use use) const {
  grid_.exchange(x);
  Pack total(0.0);
  with_dimensions(grid_, [&](auto dimensions, auto entry_count) {
    constexpr int count = entry_count();
    constexpr int columns = 1 << dimensions();
    std::array<std::ptrdiff_t, count / 3> rows{};
    for (int r = 0; r < count / 3; ++r) rows[r] = neighbours_[3 * r + 1];
    const Layout layout = grid_.layout();
    for_each_row(
        cells_, [&, n = cells_.size(0) ](const Index& first) __attribute__((flatten)) {
          const std::ptrdiff_t at = layout.offset(first);
          const ConstRows in{x.storage().data() + at, layout.size};
          const Rows terms = terms_.rows();
          const double* matrix = entries(shifted(first, 0, coupled_.begin[0]));
          for (int i = coupled_.begin[0]; i < coupled_.end[0];
               i += pack_width, matrix += count * pack_width)
            spread_pack<columns>(matrix, rows, in + i, terms + i);
          Pack sum(0.0);
          for (int c = 0; c < columns; ++c) {
            for (int i = 0; i < n; i += pack_width) {
              prefetch(in[c] + i + rows.back() + layout.stride[1]);
              const auto term = [&](int k) { return load_shifted(terms[3 * c + 1 + k] + i, k); };
              sum +=
                  use(at + c * layout.size + i, first_lanes(n - i), (term(-1) + term(1)) + term(0));
            }
          }
          total += sum;
        });
  });
  return total;
}

void KroneckerSystem::multiply(const double* x, double* y) {
  std::copy_n(x, work_.storage().size(), work_.storage().data());
  for_each_product(work_, [y](std::ptrdiff_t at, Mask cells, Pack product) {
    store(y + at, select(cells, product, Pack(0.0)));
    return Pack(0.0);
  });
}

double KroneckerSystem::sum_over_ranks(Pack sums) const {
  const auto lanes = lanes_of(sums);
  double total = std::accumulate(lanes.begin(), lanes.end(), 0.0);
  MPI_Allreduce(MPI_IN_PLACE, &total, 1, MPI_DOUBLE, MPI_SUM, grid_.comm());
  return total;
}

/// In `work_`. Returns the square of its norm.
double KroneckerSystem::set_residual() {
  const auto subtract = [b = rhs_.storage().data(), r = work_.storage().data(),
                         next_row = grid_.layout().stride[1]](std::ptrdiff_t at, Mask cells,
                                                              Pack product) {
    prefetch(b + at + next_row);
    prefetch(r + at + next_row);
    const Pack value = select(cells, load(b + at) - product, Pack(0.0));
    store(r + at, value);
    return square(value);
  };
  return sum_over_ranks(for_each_product(solution_, subtract));
}

/// In `work_`. Lines along y and z are solved where they lie. Calls `use`, if it is set, on the
/// cells of each batch while they are still in cache.
void KroneckerSystem::solve_lines(int d, const Box& cells, const UseCells& use) {
  Direction& lines = directions_[d];
  const int rows = cells.size(d);
  const Components all{0, work_.components()};
  for_each_batch(cells, d, lines.width, [&](const LineBatch& batch) {
    const Pencil x = d == 0 ? transposed_.pencil().from(3)
                            : Pencil{work_.at(batch.first), work_.layout().stride[d]};
    const int index = batch.first[batch.outer()] * lines.batches_across +
                      batch.first[batch.across()] / lines.width;
    if (d == 0) read_lines(work_, all, batch, 0, rows, x);
    if (factored_) {
      lines.thomas.solve_again(index, x);
    } else {
      const ConstPencil matrix =
          read_lines(lines.marginals, {0, 3}, batch, 0, rows, transposed_.pencil());
      lines.thomas.solve(index, matrix, x, batch.lanes);
    }
    if (d == 0) write_lines(x, batch, 0, rows, work_, all);
    const int line = batch.first[batch.across()];
    if (use)
      use(Box::of(batch.first).with(d, 0, rows).with(batch.across(), line, line + batch.lanes));
  });
}

/// In `work_`, with x and y one plane at a time. `use` gets all cells in the end.
void KroneckerSystem::apply_preconditioner(bool x_first, const UseCells& use) {
  const int last = x_first ? grid_.dimensions() - 1 : 0;
  const auto solve = [&](int d, const Box& cells) {
    if (d < grid_.dimensions()) solve_lines(d, cells, d == last ? use : UseCells());
  };
  if (!x_first) solve(2, cells_);
  for (int k = 0; k < cells_.end[2]; ++k) {
    for (const int d : {0, 1}) solve(x_first ? d : 1 - d, cells_.with(2, k, k + 1));
  }
  if (x_first) solve(2, cells_);
  factored_ = true;
}

void KroneckerSystem::precondition(const double* b, double* x) {
  std::copy_n(b, work_.storage().size(), work_.storage().data());
  std::fill_n(x, work_.storage().size(), 0.0);
  apply_preconditioner(true, [&](const Box& cells) {
    for_each_row(cells, [&](const Index& first) {
      const Layout& layout = grid_.layout();
      copy_rows(work_.at(first), {x + layout.offset(first), layout.size}, work_.components(),
                cells.size(0));
    });
  });
}

void KroneckerSystem::add_correction(const Box& cells) {
  const int n = cells.size(0);
  const std::ptrdiff_t ahead = 2 * grid_.layout().stride[cells.size(1) > 1 ? 1 : 2];
  for_each_row(cells, [&](const Index& first) {
    for (int c = 0; c < work_.components(); ++c) {
      double* x = solution_.at(first)[c];
      const double* change = work_.at(first)[c];
      for (int i = 0; i < n; i += pack_width) {
        prefetch(x + i + ahead);
        store(x + i, load(x + i) + load(change + i));
      }
    }
  });
}

// What the preconditioner misses is mostly the commutator of its directions. That changes sign with
// their order, so taking turns at the two orders saves a quarter of the iterations. In 1D it is
// exact. A right side that is not finite is the flow's failure, which the diagnostics will find.
ShellSystem::IterationResult KroneckerSystem::iterate(const double* /*b*/, double* /*x*/,
                                                      double tolerance, int most_iterations) {
  const int n = cells_.size(0);
  Pack squares(0.0);
  for_each_row(cells_, [&](const Index& first) {
    for (int c = 0; c < work_.components(); ++c) {
      for (int i = 0; i < n; i += pack_width) {
        const Pack b = load(rhs_.at(first)[c] + i);
        squares = fma(b, b, squares);
        store(work_.at(first)[c] + i, b);
        store(solution_.at(first)[c] + i, Pack(0.0));
      }
    }
  });
  const UseCells correct = [this](const Box& cells) { add_correction(cells); };
  if (grid_.dimensions() == 1) {
    apply_preconditioner(true, correct);
    return {1, true};
  }
  const double initial = sum_over_ranks(squares);
  int iterations = 0;
  for (double left = initial; left > square(tolerance) * initial; left = set_residual()) {
    if (iterations++ == most_iterations || left > 1e8 * initial) return {iterations, false};
    apply_preconditioner(iterations % 2 == 1, correct);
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
      for (int k = 0; k < std::ssize(neighbours_); ++k) {
        const Index along_x = shifted(cell, 0, k % 3 - 1);
        if (!contains(coupled_, along_x)) continue;
        add(start + row, static_cast<std::int64_t>(numbers[row + neighbours_[k]]),
            entries(along_x)[std::ptrdiff_t{k} * pack_width]);
      }
    }
  });
  for (std::ptrdiff_t row = 0; row < size; ++row) {
    if (!is_cell[row]) add(start + row, start + row, 1);
  }
}

}  // namespace machstem
