// Face values from compact systems, solved for the whole block before a sweep.
#include <vector>

#include "machstem/compact/line_batch.hpp"
#include "machstem/compact/line_system.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/schemes/row_window.hpp"
#include "machstem/schemes/upwind/crweno_rows.hpp"
#include "machstem/schemes/upwind/face_values.hpp"

namespace machstem {
namespace {

/// At ideal weights a row's influence falls by 0.55 per cell, below round-off after 62 cells. The
/// rest is room for stretches of one-sided rows, along which it doubles.
constexpr int crweno_reach = 120;

class CrwenoDirection {
 public:
  CrwenoDirection(const Problem& problem, const UpwindForm& form, Weights weights, int direction)
      : grid_(problem.grid()),
        form_(form),
        direction_(direction),
        cells_(grid_.owned().size(direction)),
        count_(form.law().components()),
        width_(batch_width(direction, grid_.owned().size(LineBatch{direction}.across()),
                           line_doubles)),
        walls_(problem, direction, width_),
        rows_(form, weights, width_),
        system_(grid_.line(direction), rows_.shaped({.rows = cells_,
                                                     .lanes = width_,
                                                     .reach = crweno_reach,
                                                     .turns = walls_.present()})),
        transposed_(direction == 0 ? cells_ + pack_width : 0, ghost_layers, 3 * count_, width_),
        values_(form.shape().passes * count_),
        offsets_(grid_, 2 * values_) {}

  void solve(const Field& u, const Field& operands, double time, SolveCount& solves) {
    for_each_batch(grid_.owned(), direction_, width_, [&](const LineBatch& batch) {
      for (const int side : {lower_side, upper_side})
        has_wall_[side] = walls_.find(batch, side, Staggering::primal, time);
      for (int pass = 0; pass < form_.shape().passes; ++pass) {
        solve_lines(read(u, operands, batch, pass), solves);
        for (const int side : {lower_side, upper_side}) {
          write_lines(system_.solution().from(side * count_), batch, -1, cells_ + 1, offsets_,
                      {side * values_ + pass * count_, count_});
        }
      }
    });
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
    form_.settle(operands, out, n);
  }

 private:
  void solve_lines(const CrwenoRows::Lines& lines, SolveCount& solves) {
    const bool lower = grid_.at_boundary(direction_, lower_side);
    const bool upper = grid_.at_boundary(direction_, upper_side);
    const auto build_end = [&](int j) {
      const std::array ends{lower && j <= 0, upper && j >= cells_ - 1};
      rows_.build(lines, j, true, system_.matrix()[j], system_.rhs()[j]);
      if (j >= 0 && j < cells_ && ((ends[0] && has_wall_[0]) || (ends[1] && has_wall_[1]))) {
        rows_.fold(lines, j, walls_, ends, system_.matrix()[j], system_.rhs()[j]);
      }
    };
    const int begin = lower ? 1 : -1;
    const int end = std::max(begin, upper ? cells_ - 1 : cells_ + 1);
    for (int j = -1; j < begin; ++j) build_end(j);
    rows_.build_compact(lines, begin, end, system_.matrix(), system_.rhs());
    for (int j = end; j <= cells_; ++j) build_end(j);
    system_.solve(lines.lanes, solves);
    for (int j = -1; form_.characteristic() && j <= cells_; ++j) {
      const std::array sides{system_.solution()[j], system_.solution()[j].from(count_)};
      form_.law().from_characteristic(direction_, lines.u[j], sides, lines.lanes);
    }
    for (const int side : {lower_side, upper_side}) {
      if (has_wall_[side]) mirror_faces(lines, side);
    }
  }

  /// The ghost cell behind a wall is the mirror image of the last cell.
  void mirror_faces(const CrwenoRows::Lines& lines, int side) const {
    const int last = side == lower_side ? 0 : cells_ - 1;
    const Rows inside = system_.solution()[last];
    const Rows ghost = system_.solution()[last + 2 * side - 1];
    for (int c = 0; c < 2 * count_; ++c) {
      walls_.copy_at_walls(side, walls_.parity(c % count_, form_.is_flux(lines.pass)), inside[c],
                           ghost[(c + count_) % (2 * count_)], lines.lanes);
    }
  }

  [[nodiscard]] CrwenoRows::Lines read(const Field& u, const Field& operands,
                                       const LineBatch& batch, int pass) const {
    const auto lines_of = [&](const Field& field, int first_component, int slot) {
      return read_lines(field, {first_component, count_}, batch, -ghost_layers,
                        cells_ + ghost_layers, transposed_.pencil().from(slot * count_));
    };
    const ConstPencil state = lines_of(u, 0, 0);
    const ConstPencil lower =
        &operands == &u ? state
                        : lines_of(operands, form_.first_operand(direction_, lower_side, pass), 1);
    const ConstPencil upper =
        form_.shape().one_sided
            ? lines_of(operands, form_.first_operand(direction_, upper_side, pass), 2)
            : lower;
    return {direction_, pass, batch.lanes, state, {lower, upper}};
  }

  const Grid& grid_;
  const UpwindForm& form_;
  int direction_;
  int cells_;
  int count_;
  int width_;
  WallEnds walls_;
  std::array<bool, 2> has_wall_{};  ///< in the present batch
  CrwenoRows rows_;
  LineSystem system_;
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

  void sweep(const Field& u, double time, const VisitRow& visit, SolveCount& solves) override {
    solve(u, time, solves);
    for_each_tile(grid_.owned(), grid_.dimensions(), [&](const Box& tile) {
      for_each_row(tile, [&](const Index& first) { visit(tile, first); });
    });
  }

  void set(int direction, const Index& first, int n, Rows lower, Rows upper) override {
    directions_[direction]->set_faces(source_->at(first), first, n, {lower, upper});
  }

 private:
  void solve(const Field& u, double time, SolveCount& solves) {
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
