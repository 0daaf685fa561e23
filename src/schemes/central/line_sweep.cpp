#include "machstem/schemes/central/line_sweep.hpp"

#include "machstem/core/row_algebra.hpp"

namespace machstem {
namespace {

/// A compact row's influence falls more than fourfold per cell, and 4^-27 is below round-off.
constexpr int compact_reach = 27;

/// A wide batch reads memory in longer runs, but its system must stay in cache.
constexpr int widest_batch(int cells) { return cells <= 160 ? 32 : 16; }

}  // namespace

LineSweep::LineSweep(const Problem& problem, const WenoEpsilon& weno_epsilon, LineRows kind,
                     int direction, int done)
    : grid_(problem.grid()),
      direction_(direction),
      done_(done),
      count_(problem.law().components()),
      width_(batch_width(direction, lines().size(LineBatch{direction}.across()),
                         widest_batch(cells()))),
      builder_(problem, weno_epsilon, kind, width_),
      walls_(problem, direction, width_),
      no_lanes_(1, width_) {
  for (int set = 0; set <= done; ++set) {
    if ((set & ~done) == 0) sets_.push_back(set);
  }
  const int columns = (static_cast<int>(sets_.size()) + 1) * count_;
  if (direction == 0)
    transposed_ =
        PencilBuffer(cells() + pack_width, ghost_layers, done == 0 ? count_ : columns, width_);
  if (kind != LineRows::compact_unless_troubled) {
    explicit_ = PencilBuffer(cells(), 1, columns, width_);
    return;
  }
  troubled_ = PencilBuffer(cells(), 2, 2, width_);
  LineShape shape{cells(), width_, 1, columns, 1, compact_reach};
  for (int column = 0; walls_.present() && column < columns; ++column) {
    if (parity(column) < 0) shape.twin_columns |= std::uint64_t{1} << column;
  }
  system_.emplace(grid_.line(direction), shape);
}

Box LineSweep::lines() const {
  Box box = grid_.owned(staggering_);
  for (int d = 0; d < grid_.dimensions(); ++d) {
    const int layers = (done_ >> d & 1) != 0 ? 1 : ghost_layers;
    box = box.with(d, -layers, box.end[d] + layers);
  }
  return box;
}

/// Moments are odd about a wall, and the midpoint's correction is even.
double LineSweep::parity(int column) const {
  return walls_.parity(column % count_, column / count_ < std::ssize(sets_));
}

void LineSweep::run(const Field& averages, double time, CellParts& parts, SolveCount& count) {
  staggering_ = averages.staggering();
  for_each_batch(lines(), direction_, width_, [&](const LineBatch& batch) {
    const SweepInputs in = read(averages, parts, batch);
    if (!system_) return write(in, evaluate(in), batch, parts);
    write(in, solve(in, batch, time, count), batch, parts);
    if (!parts.near_trouble.empty()) write_marks(batch, parts.near_trouble[direction_]);
  });
}

SweepInputs LineSweep::read(const Field& averages, const CellParts& parts, const LineBatch& batch) {
  const auto lines_of = [&](const Field& field, std::size_t slot) {
    return read_lines(field, {0, count_}, batch, -ghost_layers, cells() + ghost_layers,
                      transposed_.pencil().from(static_cast<int>(slot) * count_));
  };
  for (std::size_t i = 0; i < sets_.size(); ++i)
    halved_[i] = lines_of(i == 0 ? averages : parts.moments[sets_[i]], i);
  return {direction_, batch.lanes, std::span(halved_).first(sets_.size()),
          done_ == 0 ? halved_[0] : lines_of(parts.midpoint, sets_.size())};
}

Pencil LineSweep::evaluate(const SweepInputs& in) {
  for (int j = -1, last = cells(); j <= last; ++j) builder_.explicit_rows(in, j, explicit_[j]);
  return explicit_.pencil();
}

/// The unknown beyond a wall mirrors the last one or, on the staggered grid, the one before it.
/// There an odd unknown on the wall is zero, as its right side is.
void LineSweep::fold_row(int side, int lanes) const {
  for (const int odd : {0, 1}) {
    const Rows row = system_->matrix()[side == lower_side ? 0 : cells() - 1].from(3 * odd);
    const Rows outward = row.from(2 * side);
    const Rows mirrored = row.from(staggering_ == Staggering::primal ? 1 : 2 - 2 * side);
    add_scaled(odd == 1 ? -1 : 1, outward, mirrored, 1, lanes);
    fill_rows(outward, 0, 1, lanes);
  }
}

void LineSweep::mirror_ghost(int side, int lanes) const {
  const int ghost = side == lower_side ? -1 : cells();
  const int image =
      ghost + (side == lower_side ? 1 : -1) * (staggering_ == Staggering::primal ? 1 : 2);
  const Pencil x = system_->solution();
  for (int column = 0; column < system_->shape().columns; ++column) {
    walls_.copy_at_walls(side, parity(column), x[image][column], x[ghost][column], lanes);
  }
}

/// On the primal grid the system's spare last row is the ghost cell.
Pencil LineSweep::solve(const SweepInputs& in, const LineBatch& batch, double time,
                        SolveCount& count) {
  const int n = cells();
  const std::array has_wall{walls_.find(batch, lower_side, staggering_, time),
                            walls_.find(batch, upper_side, staggering_, time)};
  const std::array at_boundary{grid_.at_boundary(direction_, lower_side),
                               grid_.at_boundary(direction_, upper_side)};
  for (int j = -1; j <= n; ++j) {
    const std::array ends{at_boundary[0] && j <= 0, at_boundary[1] && j >= n - 1};
    const int side = ends[0] ? lower_side : upper_side;
    const bool folds = has_wall[side] && j >= 0 && j < n && ends[0] != ends[1];
    const double* allowed = folds ? walls_.lanes(side) : no_lanes_[0];
    builder_.compact_rows(in, j, ends[0] || ends[1] ? allowed : nullptr, system_->matrix()[j],
                          system_->shape().all_matrices(), system_->rhs()[j], troubled_[j][0]);
    if (folds && ends[side]) fold_row(side, in.lanes);
  }
  LineSolves solves{count};
  system_->solve(in.lanes, solves);
  count = solves.count;
  for (const int side : {lower_side, upper_side}) {
    if (has_wall[side]) mirror_ghost(side, in.lanes);
  }
  return system_->solution();
}

void LineSweep::write(const SweepInputs& in, Pencil results, const LineBatch& batch,
                      CellParts& parts) const {
  const int n = cells();
  const int moments = static_cast<int>(sets_.size());
  const Pencil midpoint = results.from(moments * count_);
  for (int j = -1; j <= n; ++j) add_scaled(1, in.centred[j], midpoint[j], count_, in.lanes);
  write_lines(midpoint, batch, -1, n + 1, parts.midpoint, {0, count_});
  for (int i = 0; i < moments; ++i) {
    write_lines(results.from(i * count_), batch, -1, n + 1,
                parts.moments[sets_[i] | 1 << direction_], {0, count_});
  }
}

void LineSweep::write_marks(const LineBatch& batch, Field& near_trouble) const {
  const int n = cells();
  for (int j = -1; j <= n; ++j) {
    for (int lane = 0; lane < batch.lanes; lane += pack_width) {
      const auto flag = [&](int position) { return load(troubled_[position][0] + lane); };
      store(troubled_[j][1] + lane, flag(j - 1) + CellParts::troubled_mark * flag(j) + flag(j + 1));
    }
  }
  write_lines(troubled_.pencil().from(1), batch, -1, n + 1, near_trouble, {0, 1});
}

}  // namespace machstem
