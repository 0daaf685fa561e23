#include "machstem/compact/line_solver.hpp"

#include <algorithm>
#include <span>

#include "machstem/compact/solver_options.hpp"

namespace machstem {
namespace {

/// Of factors in a group. Larger ones go through main memory, which costs more than their messages.
constexpr std::int64_t most_group_bytes = 8 << 20;

constexpr std::int64_t divide_up(std::int64_t a, std::int64_t b) { return (a + b - 1) / b; }

/// Upper entries and right sides in all rows, and spikes within the reach.
std::int64_t bytes_per_task(const LineShape& shape, std::int64_t rows) {
  const int band = shape.coefficients() / 3;
  const std::int64_t per_line =
      rows * (band + shape.unknowns()) + std::min<std::int64_t>(rows, shape.reach) * band;
  return per_line * shape.lanes * std::int64_t{sizeof(double)};
}

int lanes_for(const Grid& grid, int direction, int widest) {
  return batch_width(direction, grid.owned().size(LineBatch{direction}.across()), widest);
}

/// All ranks cut their part of the line, or none does.
Stretches stretches_for(const Grid& grid) {
  const bool cut = grid.dimensions() == 1 && grid.line(0).narrowest >= Stretches::fewest_cells &&
                   !has_solver_options();
  return cut ? Stretches(grid.owned().size(0)) : Stretches();
}

std::vector<LineSolver::Task> list_tasks(const Grid& grid, int direction, int widest, int passes) {
  std::vector<LineSolver::Task> tasks;
  const auto add = [&](const LineBatch& lines) {
    for (int pass = 0; pass < passes; ++pass) tasks.push_back({lines, pass});
  };
  if (const Stretches stretches = stretches_for(grid); stretches.cut()) {
    add({direction, {}, Stretches::count, stretches});
  } else {
    for_each_batch(grid.owned(), direction, lanes_for(grid, direction, widest), add);
  }
  return tasks;
}

/// All ranks on the line come to the same groups, for they share the cross-section and `narrowest`.
LineShape fit_to_block(LineShape shape, const Grid& grid, int direction, std::int64_t tasks) {
  const RankLine& line = grid.line(direction);
  shape.stretches = stretches_for(grid);
  shape.rows = shape.stretches.cut() ? shape.stretches.rows() : grid.owned().size(direction);
  shape.lanes = std::max(lanes_for(grid, direction, shape.lanes), line_doubles);
  const std::int64_t groups =
      divide_up(tasks * bytes_per_task(shape, line.narrowest), most_group_bytes);
  shape.batches = line.ranks == 1 ? 1 : static_cast<int>(divide_up(tasks, groups));
  return shape;
}

}  // namespace

LineSolver::LineSolver(const Grid& grid, int direction, const LineShape& shape, int passes)
    : line_(grid.line(direction)),
      tasks_(list_tasks(grid, direction, shape.lanes, passes)),
      system_(grid.line(direction), fit_to_block(shape, grid, direction, std::ssize(tasks_))) {}

Mask LineSolver::ends_domain(int side, int lane) const {
  const Mask has_end(line_.neighbour(side) == MPI_PROC_NULL);
  if (!shape().stretches.cut()) return has_end;
  return has_end &&
         (side == lower_side ? first_lanes(1 - lane) : !first_lanes(Stretches::count - 1 - lane));
}

void LineSolver::solve(const Assemble& assemble, const Collect& collect, LineSolves& solves) {
  for (std::span<const Task> rest = tasks_; !rest.empty();) {
    const int group = std::min(system_.batches(), static_cast<int>(rest.size()));
    for (int k = 0; k < group; ++k) {
      const auto fill = std::bind_front(std::cref(assemble), std::cref(rest[k]));
      system_.factor(k, rest[k].lines.lanes, std::cref(fill));
    }
    system_.exchange(group, solves);
    for (int k = group - 1; k >= 0; --k) {  // the last is still in cache
      system_.finish(k, solves);
      collect(rest[k], system_.solution(k));
    }
    rest = rest.subspan(group);
  }
}

}  // namespace machstem
