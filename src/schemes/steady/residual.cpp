#include "machstem/schemes/steady/residual.hpp"

#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/source.hpp"
#include "machstem/schemes/split/diffusion.hpp"

namespace machstem {

SteadyResidual::SteadyResidual(Problem& problem)
    : problem_(problem),
      epsilon_(max(problem.spec().scheme.epsilon.value_or(relative_epsilon), smallest_epsilon)),
      fluxes_(problem.grid(), problem.grid().dimensions()),
      scratch_(1, problem.grid().longest_row()) {
  const Mesh& mesh = problem.grid().mesh();
  for (int d = 0; d < mesh.dimensions; ++d) inverse_spacing_[d] = 1 / mesh.spacing(d);
}

void SteadyResidual::take(Field& u, const Vector& speeds, double time, int first_direction) {
  problem_.fill_ghosts(u, Unknowns::points, time);
  u_ = &u;
  speeds_ = speeds;
  time_ = time;
  first_direction_ = first_direction;
  const Box box = problem_.grid().owned().grown(2, problem_.grid().dimensions());
  for_each_row(box, [&](const Index& first) { refresh_row(first, box.size(0)); });
}

void SteadyResidual::refresh_row(const Index& first, int n) {
  for (int d = first_direction_; d < fluxes_.components(); ++d) {
    problem_.law().flux({first, 0, time_}, d, u_->at(first), scratch_.rows(), n);
    copy_rows(scratch_.rows(), fluxes_.at(first).from(d), 1, n);
  }
}

void SteadyResidual::refresh_cell(const Index& cell) {
  store(scratch_[0], Pack(*u_->at(cell)[0]));  // a whole pack, so that the law's load need not wait
  problem_.law().flux({cell, 0, time_}, 0, scratch_.rows(), scratch_.rows(), 1);
  *fluxes_.at(cell)[0] = *scratch_[0];
}

[[gnu::flatten]] void SteadyResidual::row(const Index& first, int n, int first_direction,
                                          Rows out) const {
  const int dimensions = fluxes_.components();
  fill_rows(out, 0, 1, n);
  for (int d = first_direction; d < dimensions; ++d) {
    for (int i = 0; i < n; i += pack_width)
      store(out[0] + i, load(out[0] + i) + along<Pack>(shifted(first, 0, i), d));
  }
  problem_.source().add({first, 0, time_}, u_->at(first), 1, out, n);
  for (int d = 0; d < dimensions; d = std::max(d + 1, first_direction))
    add_diffusion(d, u_->at(first)[0], u_->layout().stride[d], out[0], n);
}

void SteadyResidual::add_diffusion(int d, const double* u, std::ptrdiff_t step, double* out,
                                   int n) const {
  const double diffusion = problem_.spec().equations.diffusion;
  if (diffusion > 0)
    add_second_derivative(u, step, diffusion * square(inverse_spacing_[d]), out, n);
}

}  // namespace machstem
