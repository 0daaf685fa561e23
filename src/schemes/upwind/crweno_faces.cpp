// Face values from compact systems, solved for the whole block before a sweep.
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

/// The offsets of both faces of every cell along one direction, and of one ghost at each end.
class CrwenoDirection {
  using Task = LineSolver::Task;

 public:
  CrwenoDirection(const Problem& problem, const UpwindForm& form, Weights weights, int direction)
      : grid_(problem.grid()),
        form_(form),
        direction_(direction),
        cells_(grid_.owned().size(direction)),
        count_(form.law().components()),
        walls_(problem, direction, line_doubles),
        solver_(grid_, direction, shape_for(form, walls_), form.shape().passes),
        rows_(make_crweno_rows(form, weights, solver_.shape().lanes)),
        wall_matrix_(solver_.shape().coefficients(), solver_.shape().lanes),
        wall_rhs_(solver_.shape().unknowns(), solver_.shape().lanes),
        transposed_(direction == 0 ? cells_ + pack_width : 0, ghost_layers, 3 * count_,
                    solver_.shape().lanes),
        values_(form.shape().passes * count_),
        offsets_(grid_, 2 * values_) {}

  void solve(const Field& u, const Field& operands, double time, LineSolves& solves) {
    ConstPencil states;
    const auto assemble = [&](const Task& task, Pencil matrix, Pencil rhs) {
      find_walls(task, time);
      const CrwenoLines lines = read(u, operands, task);
      states = lines.u;
      build_rows(lines, task.pass, matrix, rhs);
    };
    const auto collect = [&](const Task& task, Pencil x) {
      if (solver_.defers()) find_walls(task, time);
      if (solver_.defers() && form_.characteristic()) states = read_set(u, 0, task, state_slot);
      store_offsets(task, states, x);
    };
    solver_.solve(std::ref(assemble), std::ref(collect), solves);
  }

  /// Adds the solved offsets to the cells' operands.
  void set_faces(ConstRows operands, const Index& first, int n,
                 const std::array<Rows, 2>& out) const {
    const std::ptrdiff_t next_row = grid_.layout().stride[1];
    for (int pass = 0; pass < form_.shape().passes; ++pass) {
      for (const int side : {lower_side, upper_side}) {
        for (int c = 0; c < count_; ++c) {
          const double* own = operands[form_.first_operand(direction_, side, pass) + c];
          const double* offsets = offsets_.at(first)[side * values_ + pass * count_ + c];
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
  /// Where lines along x are transposed to.
  enum Slot { state_slot, lower_operand_slot, upper_operand_slot };

  [[nodiscard]] ConstPencil read_set(const Field& field, int first_component, const Task& task,
                                     Slot slot) const {
    return read_lines(field, {first_component, count_}, task.lines, -ghost_layers,
                      cells_ + ghost_layers, transposed_.pencil().from(slot * count_));
  }

  [[nodiscard]] CrwenoLines read(const Field& u, const Field& operands, const Task& task) const {
    const auto operands_of = [&](int side, Slot slot) {
      return read_set(operands, form_.first_operand(direction_, side, task.pass), task, slot);
    };
    const ConstPencil states = read_set(u, 0, task, state_slot);
    const ConstPencil lower =
        &operands == &u ? states : operands_of(lower_side, lower_operand_slot);
    const ConstPencil upper =
        form_.shape().one_sided ? operands_of(upper_side, upper_operand_slot) : lower;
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

  /// At an end of the domain, the rows of the last cell and of the ghost are not compact.
  void build_rows(const CrwenoLines& lines, int pass, Pencil matrix, Pencil rhs) {
    const int begin = grid_.at_boundary(direction_, lower_side) ? 1 : -1;
    const int end =
        std::max(begin, grid_.at_boundary(direction_, upper_side) ? cells_ - 1 : cells_ + 1);
    for (int j = -1; j < begin; ++j) build_end_row(lines, pass, j, matrix[j], rhs[j]);
    rows_->build_compact(lines, begin, end, matrix, rhs);
    for (int j = end; j <= cells_; ++j) build_end_row(lines, pass, j, matrix[j], rhs[j]);
  }

  /// The row is explicit, but compact in the lines whose ends beside this cell are all walls.
  void build_end_row(const CrwenoLines& lines, int pass, int j, Rows matrix, Rows rhs) {
    rows_->build_explicit(lines, j, matrix, rhs);
    const std::array ends{j == 0 && grid_.at_boundary(direction_, lower_side),
                          j == cells_ - 1 && grid_.at_boundary(direction_, upper_side)};
    if (!(ends[0] && has_wall_[0]) && !(ends[1] && has_wall_[1])) return;
    rows_->build_at_wall(lines, j, ends, parities(pass), wall_matrix_.rows(), wall_rhs_.rows());
    for (int lane = 0; lane < lines.lanes; lane += pack_width) {
      Mask walled(true);
      for (const int side : {lower_side, upper_side}) {
        if (ends[side]) walled = walled && walls_.at(side, lane);
      }
      const auto replace = [&](ConstRows from, Rows to, int components) {
        for (int c = 0; c < components; ++c)
          store(to[c] + lane, select(walled, load(from[c] + lane), load(to[c] + lane)));
      };
      replace(wall_matrix_.rows(), matrix, solver_.shape().coefficients());
      replace(wall_rhs_.rows(), rhs, solver_.shape().unknowns());
    }
  }

  void store_offsets(const Task& task, ConstPencil states, Pencil x) {
    for (int j = -1; form_.characteristic() && j <= cells_; ++j) {
      const std::array faces{x[j], x[j].from(count_)};
      form_.law().from_characteristic(direction_, states[j], faces, task.lines.lanes);
    }
    for (const int side : {lower_side, upper_side}) {
      if (has_wall_[side]) mirror_faces(task, side, x);
    }
    for (const int face : {lower_side, upper_side}) {
      write_lines(x.from(face * count_), task.lines, -1, cells_ + 1, offsets_,
                  {face * values_ + task.pass * count_, count_});
    }
  }

  /// The ghost cell behind a wall is the mirror image of the last cell, with its faces swapped.
  void mirror_faces(const Task& task, int side, Pencil x) const {
    const Rows inside = x[side == lower_side ? 0 : cells_ - 1];
    const Rows ghost = x[side == lower_side ? -1 : cells_];
    const CrwenoRows::Parities signs = parities(task.pass);
    for (int c = 0; c < count_; ++c) {
      walls_.copy_at_walls(side, signs[c], inside[c], ghost[count_ + c], task.lines.lanes);
      walls_.copy_at_walls(side, signs[c], inside[count_ + c], ghost[c], task.lines.lanes);
    }
  }

  const Grid& grid_;
  const UpwindForm& form_;
  int direction_;
  int cells_;
  int count_;
  WallEnds walls_;
  std::array<bool, 2> has_wall_{};  ///< in the present batch
  LineSolver solver_;
  std::unique_ptr<CrwenoRows> rows_;
  RowBuffer wall_matrix_, wall_rhs_;
  PencilBuffer transposed_;
  int values_;  ///< on each face
  Field offsets_;
};

class CrwenoFaces final : public FaceValues {
 public:
  CrwenoFaces(const Problem& problem, const UpwindForm& form, Weights weights)
      : grid_(problem.grid()), form_(form) {
    if (!form.shape().operands_are_states) operands_ = Field(grid_, form.operand_count());
    for (int d = 0; d < grid_.dimensions(); ++d) {
      directions_.push_back(std::make_unique<CrwenoDirection>(problem, form, weights, d));
    }
  }

  [[nodiscard]] bool is_local() const override { return false; }

  void sweep(const Field& u, double time, const Box& cells, const VisitRow& visit,
             LineSolves& solves) override {
    solve(u, time, solves);
    for_each_tile(cells, grid_.dimensions(), [&](const Box& tile) {
      for_each_row(tile, [&](const Index& first) { visit(tile, first); });
    });
  }

  void set(int direction, const Index& first, int n, Rows lower, Rows upper) override {
    directions_[direction]->set_faces(source_->at(first), first, n, {lower, upper});
  }

 private:
  void solve(const Field& u, double time, LineSolves& solves) {
    const PhaseScope phase(Phase::reconstruct);
    if (!form_.shape().operands_are_states) {
      const Box box = grid_.owned().grown(ghost_layers, grid_.dimensions());
      for_each_row(box, [&](const Index& first) {
        form_.make_operands({first, 0, time}, u.at(first), operands_.at(first), box.size(0));
      });
    }
    source_ = form_.shape().operands_are_states ? &u : &operands_;
    for (const auto& direction : directions_) direction->solve(u, *source_, time, solves);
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
