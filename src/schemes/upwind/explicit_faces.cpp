// Face values from explicit stencils, computed as a sweep needs them.
#include <algorithm>

#include "machstem/core/row_algebra.hpp"
#include "machstem/schemes/row_window.hpp"
#include "machstem/schemes/upwind/face_values.hpp"

namespace machstem {
namespace {

class ExplicitFaces final : public FaceValues {
  using Stencil = std::array<ConstRows, 5>;

 public:
  ExplicitFaces(const Grid& grid, const UpwindForm& form, Reconstruction reconstruction)
      : grid_(grid),
        form_(form),
        reconstruction_(std::move(reconstruction)),
        count_(form.law().components()),
        first_epsilon_(reconstruction_.uses_epsilon ? form.operand_count() : 0),
        window_(grid.dimensions(), form.operand_count() + (first_epsilon_ > 0 ? count_ : 0),
                ghost_layers),
        waves_(form.characteristic() ? 8 * count_ + 1 : 0, tile_row_capacity) {}

  void sweep(const Field& u, double time, const VisitRow& visit, SolveCount& /*solves*/) override {
    u_ = &u;
    for_each_tile(grid_.owned(), grid_.dimensions(), [&](const Box& tile) {
      window_.sweep_tile(
          tile,
          [&](const Index& first, Rows out, int n) {
            form_.make_operands({first, 0, time}, u.at(first), out, n);
            if (first_epsilon_ > 0) form_.epsilons(u.at(first), out.from(first_epsilon_), n);
          },
          [&](const Index& first, int /*n*/) { visit(tile, first); });
    });
  }

  void set(int direction, const Index& first, int n, Rows lower, Rows upper) override {
    Stencil rows;
    for (int k = 0; k < 5; ++k) rows[k] = window_.at(shifted(first, direction, k - 2));
    const ConstRows epsilons = rows[2].from(first_epsilon_);
    for (int pass = 0; pass < form_.shape().passes; ++pass) {
      const int for_upper = form_.first_operand(direction, upper_side, pass);
      const int for_lower = form_.first_operand(direction, lower_side, pass);
      std::array<Stencil, 2> stencils;
      for (int k = 0; k < 5; ++k) {
        stencils[upper_side][k] = rows[k].from(for_upper);
        stencils[lower_side][k] = rows[4 - k].from(for_lower);
      }
      const std::array out{lower.from(pass * count_), upper.from(pass * count_)};
      if (form_.characteristic()) {
        by_waves(direction, u_->at(first), stencils, epsilons, out, n);
      } else {
        by_components(stencils, epsilons, out, n);
      }
    }
    form_.settle(rows[2], {lower, upper}, n);
  }

 private:
  /// The lower face of a one-sided form is the upper face of its reversed stencil.
  void by_components(const std::array<Stencil, 2>& stencils, ConstRows epsilons,
                     const std::array<Rows, 2>& out, int n) const {
    for (int side = form_.shape().one_sided ? lower_side : upper_side; side <= upper_side; ++side) {
      const Stencil& rows = stencils[side];
      for (int c = 0; c < count_; ++c) {
        reconstruction_.faces({{rows[0][c], rows[1][c], rows[2][c], rows[3][c], rows[4][c]},
                               epsilons[c],
                               form_.shape().one_sided ? nullptr : out[lower_side][c],
                               out[side][c],
                               n});
      }
    }
  }

  /// Projects the stencil, less its centre, on the eigenvectors of the centre cell.
  void by_waves(int direction, ConstRows u, const std::array<Stencil, 2>& stencils,
                ConstRows epsilons, const std::array<Rows, 2>& out, int n) const {
    std::array<Rows, 8> vectors;
    std::array<Stencil, 2> projected;
    int used = 0;
    for (int side = form_.shape().one_sided ? lower_side : upper_side; side <= upper_side; ++side) {
      projected[side][2] = {waves_[8 * count_], 0};
      for (const int k : {0, 1, 3, 4}) {
        projected[side][k] = vectors[used] = waves_.rows(used * count_);
        add_rows(stencils[side][k], -1, stencils[side][2], vectors[used++], count_, n);
      }
    }
    form_.law().to_characteristic(direction, u, std::span(vectors).first(used), n);
    by_components(projected, {epsilons.data, 0}, out, n);
    form_.law().from_characteristic(direction, u, out, n);
    for (const int side : {lower_side, upper_side})
      add_scaled(1, stencils[side][2], out[side], count_, n);
  }

  const Grid& grid_;
  const UpwindForm& form_;
  Reconstruction reconstruction_;
  int count_;
  int first_epsilon_;  ///< in the window's rows; 0 if they have none
  RowWindow window_;   ///< operands, then epsilons
  RowBuffer waves_;    ///< eight vectors, then a row of zeros
  const Field* u_ = nullptr;
};

}  // namespace

std::unique_ptr<FaceValues> make_explicit_faces(const Grid& grid, const UpwindForm& form,
                                                Reconstruction reconstruction) {
  return std::make_unique<ExplicitFaces>(grid, form, std::move(reconstruction));
}

}  // namespace machstem
