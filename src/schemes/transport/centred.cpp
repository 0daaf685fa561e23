#include "machstem/schemes/transport/centred.hpp"

#include <vector>

#include "machstem/compact/line_solver.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/schemes/split/diffusion.hpp"
#include "machstem/stencils/points.hpp"

namespace machstem {
namespace {

/// Along one direction, ghosts included.
void set_point_fluxes(const Problem& problem, const Stage& stage, int d, Field& flux) {
  const Box owned = problem.grid().owned();
  const Box box = owned.with(d, -2, owned.end[d] + 2);
  for_each_row(box, [&](const Index& first) {
    problem.law().flux({first, 0, stage.time}, d, stage.u.at(first), flux.at(first), box.size(0));
  });
}

class CentredOperator final : public SpatialOperator {
 public:
  explicit CentredOperator(const Problem& problem)
      : problem_(problem), divergence_(1, problem.grid().longest_row()) {
    for (int d = 0; d < problem.grid().dimensions(); ++d) fluxes_.emplace_back(problem.grid(), 1);
  }

  [[nodiscard]] Unknowns unknowns() const override { return Unknowns::points; }

  void apply(const Stage& stage, const Box& cells, const RowSink& sink,
             LineSolves& /*solves*/) override {
    const PhaseScope phase(Phase::update);
    const Mesh& mesh = problem_.grid().mesh();
    const double diffusion = problem_.spec().equations.diffusion;
    const int n = cells.size(0);
    for (int d = 0; d < mesh.dimensions; ++d) set_point_fluxes(problem_, stage, d, fluxes_[d]);
    for_each_row(cells, [&](const Index& first) {
      fill_rows(divergence_.rows(), 0, 1, n);
      for (int d = 0; d < mesh.dimensions; ++d) add_derivative(d, first, n);
      if (diffusion > 0)
        add_laplacian(problem_.grid(), stage.u, first, -diffusion, divergence_.rows(), n);
      sink(first, n, divergence_.rows());
    });
  }

 private:
  void add_derivative(int d, const Index& first, int n) {
    const double* flux = fluxes_[d].at(first)[0];
    const Pack scale(1 / problem_.grid().mesh().spacing(d));
    for (int i = 0; i < n; i += pack_width) {
      const Pack derivative =
          second_order_d1(pack_differences_at(flux + i, fluxes_[d].layout().stride[d]));
      store(divergence_[0] + i, fma(scale, derivative, load(divergence_[0] + i)));
    }
  }

  const Problem& problem_;
  std::vector<Field> fluxes_;
  RowBuffer divergence_;
};

/// A row's influence falls by 2 - sqrt(3) per cell, and is negligible after 35 cells.
LineShape compact_shape(const Case& spec) {
  return {.lanes = 32, .matrices = spec.equations.diffusion > 0 ? 2 : 1, .reach = 36};
}

/// Solves for the first derivative of the flux and, with diffusion, the second of u along one
/// direction.
class CompactDirection {
 public:
  CompactDirection(const Grid& grid, int direction, const LineShape& shape)
      : solver_(grid, direction, shape),
        rows_(solver_.shape().rows),
        transposed_(direction == 0 ? rows_ + pack_width : 0, ghost_layers, shape.matrices,
                    solver_.shape().lanes) {}

  void solve(const Field& flux, const Field& u, Field& derivatives, LineSolves& solves) {
    const bool diffuses = derivatives.components() > 1;
    ConstPencil fluxes;
    ConstPencil values;
    const auto assemble = [&](const LineSolver::Task& task, int begin, int end, Pencil matrix,
                              Pencil rhs) {
      if (begin == 0) fluxes = read(flux, task.lines, 0);
      if (begin == 0 && diffuses) values = read(u, task.lines, 1);
      for (int j = begin; j < end; ++j) {
        set_row<CompactFirstDerivative>(fluxes, j, task.lines.lanes, matrix[j], rhs[j][0]);
        if (!diffuses) continue;
        set_row<CompactSecondDerivative>(values, j, task.lines.lanes, matrix[j].from(3), rhs[j][1]);
      }
    };
    const auto collect = [&](const LineSolver::Task& task, Pencil x) {
      write_lines(x, task.lines, 0, rows_, derivatives, {0, derivatives.components()});
    };
    solver_.solve(std::ref(assemble), std::ref(collect), solves);
  }

 private:
  [[nodiscard]] ConstPencil read(const Field& values, const LineBatch& batch, int slot) const {
    return read_lines(values, {0, 1}, batch, -2, rows_ + 2, transposed_.pencil().from(slot));
  }

  /// The rows at the ends of the domain are explicit, and reach into the ghosts.
  template <class Derivative>
  void set_row(ConstPencil lines, int j, int lanes, Rows bands, double* rhs) const {
    for (int l = 0; l < lanes; l += pack_width) {
      Mask at_end(false);
      if (j == 0) at_end = solver_.ends_domain(lower_side, l);
      if (j == rows_ - 1) at_end = at_end || solver_.ends_domain(upper_side, l);
      const Differences<Pack> d = pack_differences_at(lines[j][0] + l, lines.step);
      for (const int band : {0, 2}) store(bands[band] + l, select(at_end, Pack(0.0), Pack(1.0)));
      store(bands[1] + l, select(at_end, Pack(1.0), Pack(Derivative::diagonal)));
      store(rhs + l, select(at_end, Derivative::explicit_value(d), Derivative::rhs(d)));
    }
  }

  LineSolver solver_;
  int rows_;
  PencilBuffer transposed_;
};

class CompactOperator final : public SpatialOperator {
 public:
  explicit CompactOperator(const Problem& problem)
      : problem_(problem),
        diffusion_(problem.spec().equations.diffusion),
        flux_(problem.grid(), 1),
        derivatives_(problem.grid(), compact_shape(problem.spec()).matrices),
        divergence_(problem.grid(), 1) {
    for (int d = 0; d < problem.grid().dimensions(); ++d) {
      directions_.push_back(
          std::make_unique<CompactDirection>(problem.grid(), d, compact_shape(problem.spec())));
    }
  }

  [[nodiscard]] Unknowns unknowns() const override { return Unknowns::points; }

  void apply(const Stage& stage, const Box& cells, const RowSink& sink,
             LineSolves& solves) override {
    const PhaseScope phase(Phase::update);
    for (int d = 0; d < problem_.grid().dimensions(); ++d) {
      set_point_fluxes(problem_, stage, d, flux_);
      directions_[d]->solve(flux_, stage.u, derivatives_, solves);
      for_each_row(cells, [&](const Index& first) { add_derivatives(d, first, cells.size(0)); });
    }
    for_each_row(cells,
                 [&](const Index& first) { sink(first, cells.size(0), divergence_.at(first)); });
  }

 private:
  void add_derivatives(int d, const Index& first, int n) {
    const double spacing = problem_.grid().mesh().spacing(d);
    const Rows sum = divergence_.at(first);
    if (d == 0) fill_rows(sum, 0, 1, n);
    add_scaled(1 / spacing, derivatives_.at(first), sum, 1, n);
    if (diffusion_ > 0) {
      add_scaled(-diffusion_ / square(spacing), derivatives_.at(first).from(1), sum, 1, n);
    }
  }

  const Problem& problem_;
  double diffusion_;
  Field flux_, derivatives_, divergence_;
  std::vector<std::unique_ptr<CompactDirection>> directions_;
};

}  // namespace

std::unique_ptr<SpatialOperator> make_centred_operator(const Problem& problem) {
  return std::make_unique<CentredOperator>(problem);
}

std::unique_ptr<SpatialOperator> make_compact_operator(const Problem& problem) {
  return std::make_unique<CompactOperator>(problem);
}

}  // namespace machstem
