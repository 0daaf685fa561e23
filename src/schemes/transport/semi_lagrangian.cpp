#include <petscsys.h>  // counts the reduction for -log_view

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "machstem/core/phase.hpp"
#include "machstem/schemes/scheme.hpp"
#include "machstem/schemes/transport/characteristics.hpp"
#include "machstem/schemes/transport/departures.hpp"
#include "machstem/stencils/points.hpp"

namespace machstem {
namespace {

/// In cells. A longer path fails the step, which is then tried again with a smaller dt.
constexpr double longest_path = 2 * longest_semi_lagrangian_step;

class SemiLagrangian final : public Scheme {
 public:
  SemiLagrangian(Problem& problem, int points)
      : problem_(problem), grid_(problem.grid()), points_(points), departures_(problem) {}

  [[nodiscard]] Unknowns unknowns() const override { return Unknowns::points; }

  [[nodiscard]] OmittedTerms omitted_terms() const override { return {.source = true}; }

  Counters step(const Step& step, Solution& from, Solution& to) override {
    if (departures_.trace(step.time, step.dt)) agree_on_depth();
    problem_.fill_ghosts(from.u, Unknowns::points, step.time);
    copy_with_deep_halo(from.u);
    transport(to.u, step.time);
    return {};
  }

 private:
  void agree_on_depth() {
    for (int d = 0; d < grid_.dimensions(); ++d) depth_[d] = ghost_layers;
    for_each_cell(grid_.owned(), [&](const Index& cell) {
      for (int d = 0; d < grid_.dimensions(); ++d) {
        const double path = min(abs(*departures_.displacements().at(cell)[d]), longest_path);
        depth_[d] = std::max(depth_[d], static_cast<int>(path) + 1 + points_ / 2);
      }
    });
    MPI_Allreduce(MPI_IN_PLACE, depth_.data(), max_dimensions, MPI_INT, MPI_MAX, grid_.comm());
    layout_ = grid_.deep_layout(depth_);
    old_.resize(layout_.size);
  }

  void copy_with_deep_halo(const Field& u) {
    const PhaseScope phase(Phase::exchange);
    const Box filled = grid_.owned().grown(ghost_layers, grid_.dimensions());
    for_each_row(filled, [&](const Index& first) {
      std::copy_n(u.at(first)[0], filled.size(0), old_.data() + layout_.offset(first));
    });
    grid_.exchange_deep(old_.data(), depth_);
  }

  void transport(Field& u, double time) const {
    const PhaseScope phase(Phase::update);
    for_each_cell(grid_.owned(), [&](const Index& cell) {
      *u.at(cell)[0] = *departures_.jacobian().at(cell)[0] * departed_value(cell, time);
    });
  }

  /// A path from beyond the first ghost cell brings what the boundary prescribes where it starts.
  /// If the boundary prescribes nothing, the path is cut short.
  [[nodiscard]] double departed_value(const Index& cell, double time) const {
    const Mesh& mesh = grid_.mesh();
    Vector shift{};
    Vector inside{};
    for (int d = 0; d < mesh.dimensions; ++d) {
      inside[d] = shift[d] = *departures_.displacements().at(cell)[d];
      if (!(abs(shift[d]) <= longest_path)) return std::numeric_limits<double>::quiet_NaN();
      const double index = grid_.start()[d] + cell[d];
      if (!mesh.periodic[d]) inside[d] = std::clamp(shift[d], -1 - index, mesh.cells[d] - index);
    }
    if (inside != shift) {
      Vector place = grid_.centre(cell);
      for (int d = 0; d < mesh.dimensions; ++d) place[d] += shift[d] * mesh.spacing(d);
      if (const auto value = problem_.prescribed_at(wrapped(mesh, place), time)) return *value;
    }
    return interpolate(cell, inside);
  }

  [[nodiscard]] double interpolate(Index corner, const Vector& shift) const {
    std::array<InterpolationWeights, max_dimensions> weights{{{1}, {1}, {1}}};
    Box stencil;
    for (int d = 0; d < grid_.dimensions(); ++d) {
      // A whole shift lies at the end of two intervals; the one nearer the cell needs less halo.
      const double interval = shift[d] > 0 ? std::ceil(shift[d]) - 1 : std::floor(shift[d]);
      const int first = static_cast<int>(interval) + 1 - points_ / 2;
      weights[d] = lagrange_weights(points_, shift[d] - first);
      corner[d] += first;
      stencil.end[d] = points_;
    }
    const double* values = old_.data() + layout_.offset(corner);
    double sum = 0;
    for_each_row(stencil, [&](const Index& row) {
      const double* line = values + row[1] * layout_.stride[1] + row[2] * layout_.stride[2];
      double along = 0;
      for (int i = 0; i < points_; ++i) along += weights[0][i] * line[i];
      sum += weights[1][row[1]] * weights[2][row[2]] * along;
    });
    return sum;
  }

  Problem& problem_;
  const Grid& grid_;
  int points_;
  Departures departures_;
  Index depth_{};  ///< of the halo that holds all departure points and their stencils
  Layout layout_;
  std::vector<double> old_;  ///< the solution at the start of the step, with that halo
};

}  // namespace

std::unique_ptr<Scheme> make_semi_lagrangian(Problem& problem, int points) {
  return std::make_unique<SemiLagrangian>(problem, points);
}

}  // namespace machstem
