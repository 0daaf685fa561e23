// Face values from compact systems, which are solved before a sweep or a few rows ahead of it.
#include <vector>

#include "machstem/compact/line_solver.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/schemes/row_window.hpp"
#include "machstem/schemes/upwind/crweno_rows.hpp"
#include "machstem/schemes/upwind/face_values.hpp"
#include "machstem/schemes/walls.hpp"

namespace machstem {
namespace {

LineShape shape_for(const UpwindForm& form, const WallEnds& walls) {
  LineShape shape = crweno_shape(form.law().components(), form.characteristic());
  shape.turns = walls.present();
  return shape;
}

/// The offsets of both faces of every cell along one direction, and of one ghost at each end. Of
/// split fluxes only the sum at each face is wanted, so that is kept in their place.
class CrwenoDirection {
  using Task = LineSolver::Task;

 public:
  CrwenoDirection(const Problem& problem, const UpwindForm& form, Weights weights, int direction)
      : grid_(problem.grid()),
        form_(form),
        direction_(direction),
        count_(form.law().components()),
        walls_(problem, direction, line_doubles),
        solver_(grid_, direction, shape_for(form, walls_), form.shape().passes),
        length_(solver_.shape().rows),
        rows_(make_crweno_rows(form, weights)),
        end_matrix_(1, 0, solver_.shape().coefficients(), line_doubles),
        end_rhs_(1, 0, solver_.shape().unknowns(), line_doubles),
        transposed_(direction == 0 ? length_ + ghost_layers : 0, line_doubles, slots(form) * count_,
                    line_doubles),
        values_(form.shape().passes * count_),
        kept_(grid_, splits() ? count_ : 2 * values_) {}

  /// Whether each batch is solved before the next is begun.
  [[nodiscard]] bool solves_in_order() const { return !solver_.defers(); }

  /// If `use` is set it takes each batch in turn, and the next batch takes the same memory.
  void solve(const Field& u, const Field& operands, double time, LineSolves& solves,
             const std::function<void(const LineBatch&)>& use = {}) {
    CrwenoLines lines{};
    const auto assemble = [&](const Task& task, int begin, int end, Pencil matrix, Pencil rhs) {
      if (begin == 0) {
        find_walls(task, time);
        lines = read(u, operands, task);
      }
      rows_->build_compact(lines, begin, end, matrix, rhs);
      if (begin == 0) close_lines(lines, task.pass, lower_side, matrix, rhs);
      if (end == length_) close_lines(lines, task.pass, upper_side, matrix, rhs);
    };
    const auto collect = [&](const Task& task, Pencil x) {
      if (solver_.defers()) {
        find_walls(task, time);
        if (form_.characteristic() || splits()) lines = read(u, operands, task);
      }
      complete_offsets(task, lines, x);
      first_kept_row_ = use ? task.lines.first[1] : 0;
      Task moved = task;
      moved.lines.first[1] -= first_kept_row_;
      splits() ? keep_fluxes(moved, lines, x) : keep_offsets(moved, x);
      if (use && task.pass + 1 == form_.shape().passes) use(task.lines);
    };
    solver_.solve(std::ref(assemble), std::ref(collect), solves);
  }

  [[nodiscard]] ConstRows kept(const Index& first) const {
    return kept_.at(shifted(first, 1, -first_kept_row_));
  }

  /// Adds the solved offsets to the cells' operands.
  void set_faces(ConstRows operands, const Index& first, int n,
                 const std::array<Rows, 2>& out) const {
    const std::ptrdiff_t next_row = grid_.layout().stride[1];
    for (int pass = 0; pass < form_.shape().passes; ++pass) {
      for (const int side : {lower_side, upper_side}) {
        for (int c = 0; c < count_; ++c) {
          const double* own = operands[form_.first_operand(direction_, side, pass) + c];
          const double* offsets = kept(first)[side * values_ + pass * count_ + c];
          double* face = out[side][pass * count_ + c];
          for (int i = 0; i < n; i += pack_width) {
            prefetch(offsets + i + next_row);
            store(face + i, load(own + i) + load(offsets + i));
          }
        }
      }
    }
    form_.finish_faces(operands, out, n);
  }

 private:
  [[nodiscard]] bool splits() const { return form_.shape().one_sided; }

  /// Where lines along x are transposed to.
  enum Slot { state_slot, lower_operand_slot, upper_operand_slot };
  static int slots(const UpwindForm& form) {
    return form.shape().operands_are_states ? 1 : (form.shape().one_sided ? 3 : 2);
  }

  [[nodiscard]] ConstPencil read_set(const Field& field, int first_component, const Task& task,
                                     Slot slot) const {
    return read_lines(field, {first_component, count_}, task.lines, pack_start(-ghost_layers),
                      length_ + ghost_layers, transposed_.pencil().from(slot * count_));
  }

  [[nodiscard]] CrwenoLines read(const Field& u, const Field& operands, const Task& task) const {
    const auto operands_of = [&](int side, Slot slot) {
      return read_set(operands,
                      splits() ? side * count_ : form_.first_operand(direction_, side, task.pass),
                      task, slot);
    };
    const ConstPencil states = read_set(u, 0, task, state_slot);
    const ConstPencil lower =
        &operands == &u ? states : operands_of(lower_side, lower_operand_slot);
    const ConstPencil upper = splits() ? operands_of(upper_side, upper_operand_slot) : lower;
    return {direction_, task.lines.lanes, states, {lower, upper}};
  }

  void find_walls(const Task& task, double time) {
    for (const int side : {lower_side, upper_side})
      has_wall_[side] = walls_.find(task.lines, side, Staggering::primal, time);
  }

  [[nodiscard]] CrwenoRows::Parities parities(int pass) const {
    CrwenoRows::Parities signs{};
    for (int c = 0; c < count_; ++c) signs[c] = walls_.parity(c, form_.is_flux(pass));
    return signs;
  }

  /// At an end of the domain the rows of the ghost and of the last cell are explicit. The latter is
  /// compact in the lines whose ends beside it are all walls.
  void close_lines(const CrwenoLines& lines, int pass, int side, Pencil matrix, Pencil rhs) {
    if (!grid_.at_boundary(direction_, side)) return;
    const int j = side == lower_side ? 0 : length_ - 1;
    const int ghost = side == lower_side ? -1 : length_;
    const auto replace_row = [&](auto where) {
      for (int lane = 0; lane < lines.lanes; lane += pack_width) {
        const Mask mask = solver_.ends_domain(side, lane) && where(lane);
        copy_lanes(mask, end_matrix_[0] + lane, matrix[j] + lane, solver_.shape().coefficients());
        copy_lanes(mask, end_rhs_[0] + lane, rhs[j] + lane, solver_.shape().unknowns());
      }
    };
    rows_->build_explicit(lines, ghost, end_matrix_[0], rhs[ghost]);
    rows_->build_explicit(lines, j, end_matrix_[0], end_rhs_[0]);
    replace_row([](int /*lane*/) { return Mask(true); });
    const std::array ends{j == 0 && grid_.at_boundary(direction_, lower_side),
                          j == length_ - 1 && grid_.at_boundary(direction_, upper_side)};
    if ((ends[0] && !has_wall_[0]) || (ends[1] && !has_wall_[1])) return;
    rows_->build_at_wall(lines, j, ends, parities(pass), end_matrix_[0], end_rhs_[0]);
    replace_row([&](int lane) {
      return (ends[0] ? walls_.at(0, lane) : Mask(true)) &&
             (ends[1] ? walls_.at(1, lane) : Mask(true));
    });
  }

  static void copy_lanes(Mask mask, ConstRows from, Rows to, int components) {
    for (int c = 0; c < components; ++c) store(to[c], select(mask, load(from[c]), load(to[c])));
  }

  void complete_offsets(const Task& task, const CrwenoLines& lines, Pencil x) {
    rows_->restore_variables(lines, -1, length_ + 1, x);
    for (const int side : {lower_side, upper_side}) {
      if (has_wall_[side]) mirror_faces(task, side, x);
    }
  }

  /// Through the lower face of each cell, and the upper one of the last.
  void keep_fluxes(const Task& task, const CrwenoLines& lines, Pencil x) {
    const int count = count_;
    const int length = length_;
    for (int c = 0; c < count; ++c) {
      for (int lane = 0; lane < lines.lanes; lane += pack_width) {
        const ConstPencil forward = lines.operands[upper_side].from(c) + lane;
        const ConstPencil backward = lines.operands[lower_side].from(c) + lane;
        const Pencil lower = x.from(c) + lane;
        const ConstPencil upper = lower.from(count);
        for (int j = 0; j <= length; ++j) {
          store(lower[j][0], (load(forward[j - 1][0]) + load(upper[j - 1][0])) +
                                 (load(backward[j][0]) + load(lower[j][0])));
        }
      }
    }
    write_lines(x, task.lines, 0, length_ + 1, kept_, {0, count});
  }

  void keep_offsets(const Task& task, Pencil x) {
    for (const int face : {lower_side, upper_side}) {
      write_lines(x.from(face * count_), task.lines, -1, length_ + 1, kept_,
                  {face * values_ + task.pass * count_, count_});
    }
  }

  /// The ghost cell behind a wall is the mirror image of the last cell, with its faces swapped.
  void mirror_faces(const Task& task, int side, Pencil x) const {
    const Rows inside = x[side == lower_side ? 0 : length_ - 1];
    const Rows ghost = x[side == lower_side ? -1 : length_];
    const CrwenoRows::Parities signs = parities(task.pass);
    for (int lane = 0; lane < task.lines.lanes; lane += pack_width) {
      const Mask mirrored = solver_.ends_domain(side, lane) && walls_.at(side, lane);
      for (int k = 0; k < 2 * count_; ++k) {
        double* to = ghost[(k + count_) % (2 * count_)] + lane;
        store(to, select(mirrored, signs[k % count_] * load(inside[k] + lane), load(to)));
      }
    }
  }

  const Grid& grid_;
  const UpwindForm& form_;
  int direction_;
  int count_;
  WallEnds walls_;
  std::array<bool, 2> has_wall_{};  ///< in the present batch
  LineSolver solver_;
  int length_;  ///< of the lines, or of their stretches
  std::unique_ptr<CrwenoRows> rows_;
  PencilBuffer end_matrix_, end_rhs_, transposed_;
  int values_;  ///< on each face
  Field kept_;
  int first_kept_row_ = 0;  ///< along y: the one in row 0 of `kept_`
};

class CrwenoFaces final : public FaceValues {
 public:
  CrwenoFaces(const Problem& problem, const UpwindForm& form, Weights weights)
      : grid_(problem.grid()), form_(form) {
    const int count = form.shape().one_sided ? 2 * form.law().components() : form.operand_count();
    if (!form.shape().operands_are_states) operands_ = Field(grid_, count);
    for (int d = 0; d < grid_.dimensions(); ++d) {
      directions_.push_back(std::make_unique<CrwenoDirection>(problem, form, weights, d));
    }
  }

  [[nodiscard]] bool is_local() const override { return false; }

  void sweep(const Field& u, double time, const Box& cells, const VisitRow& visit,
             LineSolves& solves) override {
    const auto visit_rows = [&](const Box& tiled, const Box& rows) {
      const PhaseScope phase(Phase::update);
      for_each_tile(tiled, grid_.dimensions(), [&](const Box& tile) {
        const Box part = tile.with(1, std::max(tile.begin[1], rows.begin[1]),
                                   std::min(tile.end[1], rows.end[1]));
        for_each_row(part, [&](const Index& first) { visit(tile, first); });
      });
    };
    const PhaseScope phase(Phase::reconstruct);
    make_operands(u, time);
    for (int d = grid_.dimensions() - 1; d > 0; --d) solve(u, d, time, solves, {});
    if (grid_.dimensions() != 2 || !directions_[0]->solves_in_order()) {
      solve(u, 0, time, solves, {});
      return visit_rows(cells, cells);
    }
    // The faces of a few rows are used while they are in cache. One tile may go on through them
    // all.
    const auto use = [&](const LineBatch& batch) {
      const Box rows = cells.with(1, batch.first[1], batch.first[1] + batch.lanes);
      visit_rows(cells.size(0) <= longest_tile_row(2) ? cells : rows, rows);
    };
    solve(u, 0, time, solves, std::ref(use));
  }

  void set(int direction, const Index& first, int n, Rows lower, Rows upper) override {
    if (form_.shape().one_sided) return;
    directions_[direction]->set_faces(source_->at(first), first, n, {lower, upper});
  }

  [[nodiscard]] std::optional<ConstRows> fluxes(int direction, const Index& first) const override {
    if (!form_.shape().one_sided) return std::nullopt;
    return directions_[direction]->kept(first);
  }

 private:
  void make_operands(const Field& u, double time) {
    source_ = form_.shape().operands_are_states ? &u : &operands_;
    if (source_ == &u || form_.shape().one_sided) return;
    const Box box = grid_.owned().grown(ghost_layers, grid_.dimensions());
    for_each_row(box, [&](const Index& first) {
      form_.make_operands({first, 0, time}, u.at(first), operands_.at(first), box.size(0));
    });
  }

  /// One direction's split fluxes are no longer needed once its lines are solved.
  void solve(const Field& u, int d, double time, LineSolves& solves,
             const std::function<void(const LineBatch&)>& use) {
    if (form_.shape().one_sided) {
      const Box box = grid_.owned().with(d, -ghost_layers, grid_.owned().end[d] + ghost_layers);
      for_each_row(box, [&](const Index& first) {
        form_.split({first, 0, time}, d, u.at(first), operands_.at(first), box.size(0));
      });
    }
    directions_[d]->solve(u, *source_, time, solves, use);
  }

  const Grid& grid_;
  const UpwindForm& form_;
  Field operands_;
  const Field* source_ = nullptr;  ///< the operands, or the states if they are the same
  std::vector<std::unique_ptr<CrwenoDirection>> directions_;
};

}  // namespace

std::unique_ptr<FaceValues> make_crweno_faces(const Problem& problem, const UpwindForm& form,
                                              Weights weights) {
  return std::make_unique<CrwenoFaces>(problem, form, weights);
}

}  // namespace machstem
