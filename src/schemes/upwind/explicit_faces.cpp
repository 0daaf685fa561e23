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
        operands_(form.operand_count()),
        window_(grid.dimensions(), operands_ + (reconstruction_.uses_epsilon ? count_ : 0),
                reconstruction_.reach + 1),
        projected_(form.characteristic() ? 8 * count_ : 0, tile_row_capacity),
        epsilons_(count_, tile_row_capacity),
        zeros_(1, tile_row_capacity) {}

  [[nodiscard]] bool is_local() const override { return true; }

  void sweep(const Field& u, double time, const Box& cells, const VisitRow& visit,
             LineSolves& /*solves*/) override {
    u_ = &u;
    for_each_tile(cells, grid_.dimensions(), [&](const Box& tile) {
      window_.sweep_tile(
          tile,
          [&](const Index& first, Rows out, int n) {
            make_row(tile, {first, 0, time}, out, n);
          },
          [&](const Index& first, int /*n*/) { visit(tile, first); });
    });
  }

  void set(int direction, const Index& first, int n, Rows lower, Rows upper) override {
    Stencil rows;
    const int reach = reconstruction_.reach;
    for (int k = 0; k < 5; ++k)
      rows[k] = window_.at(shifted(first, direction, std::clamp(k - 2, -reach, reach)));
    const ConstRows epsilons =
        reconstruction_.uses_epsilon
            ? form_.near_contacts<2>(u_->at(first), u_->layout().stride[direction],
                                     rows[2].from(operands_), form_.characteristic() ? 1 : count_,
                                     epsilons_.rows(), n)
            : zeros();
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
        by_characteristics(direction, u_->at(first), stencils, epsilons, out, n);
      } else {
        by_components(stencils, epsilons, out, n);
      }
    }
    form_.finish_faces(rows[2], {lower, upper}, n);
  }

 private:
  /// Stencils run along grid lines, so none reaches the corners of a tile's halo.
  void make_row(const Box& tile, const Site& site, Rows out, int n) const {
    const auto beyond = [&](int d) {
      return std::max({tile.begin[d] - site.first[d], site.first[d] + 1 - tile.end[d], 0});
    };
    if (beyond(1) > 0 && beyond(2) > 0) return;
    const ConstRows u = u_->at(site.first);
    for (int c = 0; grid_.dimensions() == 3 && c < count_; ++c) {
      for (int i = 0; i < n; i += line_doubles) prefetch(u[c] + i + u_->layout().stride[1]);
    }
    form_.make_operands(site, u, out, n);
    if (reconstruction_.uses_epsilon && beyond(1) + beyond(2) <= 1)
      form_.epsilons(u, out.from(operands_), n);
  }

  [[nodiscard]] ConstRows zeros() const { return {zeros_[0], 0}; }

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
                               n,
                               rows[2].stride});
      }
    }
  }

  /// face = v[j] + R reconstruct(L (v[j+k] - v[j])), with the eigenvectors L and R of cell j.
  void by_characteristics(int direction, ConstRows u, const std::array<Stencil, 2>& stencils,
                          ConstRows epsilons, const std::array<Rows, 2>& out, int n) const {
    std::array<Rows, 8> vectors;
    std::array<Stencil, 2> projected;
    int used = 0;
    for (int side = form_.shape().one_sided ? lower_side : upper_side; side <= upper_side; ++side) {
      projected[side][2] = zeros();
      for (const int k : {0, 1, 3, 4}) {
        projected[side][k] = vectors[used] = projected_.rows(used * count_);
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
  int operands_;
  RowWindow window_;     ///< operands, then epsilons
  RowBuffer projected_;  ///< four cells of each of two stencils
  RowBuffer epsilons_, zeros_;
  const Field* u_ = nullptr;
};

}  // namespace

std::unique_ptr<FaceValues> make_explicit_faces(const Grid& grid, const UpwindForm& form,
                                                Reconstruction reconstruction) {
  return std::make_unique<ExplicitFaces>(grid, form, std::move(reconstruction));
}

}  // namespace machstem
