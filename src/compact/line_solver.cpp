#include "machstem/compact/line_solver.hpp"

#include <algorithm>
#include <span>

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

std::vector<LineSolver::Task> list_tasks(const Grid& grid, int direction, int widest, int passes) {
  std::vector<LineSolver::Task> tasks;
  for_each_batch(grid.owned(), direction, lanes_for(grid, direction, widest),
                 [&](const LineBatch& lines) {
                   for (int pass = 0; pass < passes; ++pass) tasks.push_back({lines, pass});
                 });
  return tasks;
}

/// All ranks on the line come to the same groups, for they share the cross-section and `narrowest`.
LineShape fit_to_block(LineShape shape, const Grid& grid, int direction, std::int64_t tasks) {
  const RankLine& line = grid.line(direction);
  shape.rows = grid.owned().size(direction);
  shape.lanes = lanes_for(grid, direction, shape.lanes);
  const std::int64_t groups =
      divide_up(tasks * bytes_per_task(shape, line.narrowest), most_group_bytes);
  shape.batches = line.ranks == 1 ? 1 : static_cast<int>(divide_up(tasks, groups));
  return shape;
}

}  // namespace

LineSolver::LineSolver(const Grid& grid, int direction, const LineShape& shape, int passes)
    : tasks_(list_tasks(grid, direction, shape.lanes, passes)),
      system_(grid.line(direction), fit_to_block(shape, grid, direction, std::ssize(tasks_))) {}

void LineSolver::solve(const Assemble& assemble, const Collect& collect, LineSolves& solves) {
  if (!defers()) {
    for (const Task& task : tasks_) {
      assemble(task, system_.matrix(), system_.rhs());
      system_.solve(task.lines.lanes, solves);
      collect(task, system_.solution());
    }
    return;
  }
  for (std::span<const Task> rest = tasks_; !rest.empty();) {
    const int group = std::min(system_.batches(), static_cast<int>(rest.size()));
    for (int k = 0; k < group; ++k) {
      assemble(rest[k], system_.matrix(), system_.rhs(k));
      system_.factor(k, rest[k].lines.lanes);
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
