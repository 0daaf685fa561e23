// The driver of all line solves along one direction of a block.
#pragma once

#include <functional>
#include <vector>

#include "machstem/compact/line_batch.hpp"
#include "machstem/compact/line_system.hpp"
#include "machstem/core/pack.hpp"

namespace machstem {

/// Batches of lines that are cut between ranks are solved in groups, with one exchange for each. A
/// group's factors wait meanwhile, so it is as large as can stay in the last-level cache.
class LineSolver {
 public:
  /// A batch of lines may have several systems of the same shape, one for each pass.
  struct Task {
    LineBatch lines;
    int pass;
  };
  /// Sets a chunk of a task's rows, as `LineSystem::Fill` does. Chunks come in order.
  using Assemble = std::function<void(const Task&, int begin, int end, Pencil matrix, Pencil rhs)>;
  /// Takes a task's solution, which it may change.
  using Collect = std::function<void(const Task&, Pencil solution)>;

  /// Collective on the line. `shape.lanes` is the widest batch wanted; its rows, batches and
  /// stretches follow from the grid.
  LineSolver(const Grid& grid, int direction, const LineShape& shape, int passes = 1);

  [[nodiscard]] const LineShape& shape() const { return system_.shape(); }
  /// Whether other tasks may be assembled before a task's solution is collected.
  [[nodiscard]] bool defers() const { return system_.batches() > 1; }

  /// Whether the end of the domain on one side is that of the line or stretch in each lane of a
  /// pack.
  [[nodiscard]] Mask ends_domain(int side, int lane) const;

  /// Collective on the line. Solves along all lines of the block.
  void solve(const Assemble& assemble, const Collect& collect, LineSolves& solves);

 private:
  const RankLine& line_;
  std::vector<Task> tasks_;
  LineSystem system_;
};

}  // namespace machstem
