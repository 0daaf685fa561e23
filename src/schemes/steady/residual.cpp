#include "machstem/schemes/steady/residual.hpp"

#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/source.hpp"
#include "machstem/schemes/diffusion.hpp"

namespace machstem {

SteadyResidual::SteadyResidual(Problem& problem)
    : problem_(problem),
      epsilon_(max(problem.spec().scheme.epsilon.value_or(relative_epsilon), smallest_epsilon)),
      fluxes_(problem.grid(), problem.grid().dimensions()),
      scratch_(problem.grid().dimensions(), problem.grid().longest_row()) {
  const Mesh& mesh = problem.grid().mesh();
  for (int d = 0; d < mesh.dimensions; ++d) inverse_spacing_[d] = 1 / mesh.spacing(d);
}

void SteadyResidual::take(Field& u, const Vector& speeds, double time) {
  problem_.fill_ghosts(u, Unknowns::points, time);
  u_ = &u;
  speeds_ = speeds;
  time_ = time;
  const Box box = problem_.grid().owned().grown(2, problem_.grid().dimensions());
  for_each_row(box, [&](const Index& first) { refresh_row(first, box.size(0)); });
}

void SteadyResidual::refresh_row(const Index& first, int n) {
  problem_.law().fluxes({first, 0, time_}, u_->at(first), scratch_.rows(), n);
  copy_rows(scratch_.rows(), fluxes_.at(first), fluxes_.components(), n);
}

void SteadyResidual::refresh_cell(const Index& cell) {
  store(scratch_[0], Pack(*u_->at(cell)[0]));  // a whole pack, so that the law's load need not wait
  problem_.law().flux({cell, 0, time_}, 0, scratch_.rows(), scratch_.rows(), 1);
  *fluxes_.at(cell)[0] = *scratch_[0];
}

void SteadyResidual::row(const Index& first, int n, int first_direction, Rows out) const {
  const Case& spec = problem_.spec();
  for (int i = 0; i < n; i += pack_width) {
    Pack sum(0.0);
    for (int d = first_direction; d < spec.mesh.dimensions; ++d) {
      sum -= inverse_spacing_[d] * flux_difference<Pack>(shifted(first, 0, i), d);
    }
    store(out[0] + i, sum);
  }
  problem_.source().add({first, 0, time_}, u_->at(first), 1, out, n);
  if (spec.equations.diffusion > 0) {
    add_laplacian(problem_.grid(), *u_, first, spec.equations.diffusion, out, n);
  }
}

}  // namespace machstem
