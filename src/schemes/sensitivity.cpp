#include "machstem/schemes/sensitivity.hpp"

#include <algorithm>

#include "machstem/core/row_algebra.hpp"
#include "machstem/stencils/weights.hpp"

namespace machstem {

Sensitivity::Sensitivity(const Law& law, std::optional<double> epsilon)
    : law_(law), absolute_(epsilon.has_value()), local_(!absolute_ && law.has_local_scales()) {
  // Below this, ordinary indicators would reach the cap on roughness.
  constexpr double smallest_epsilon = 1e-30;
  if (epsilon) uniform_.fill(1 / std::max(*epsilon, smallest_epsilon));
}

void Sensitivity::adapt(const Survey& survey) {
  if (absolute_) return;
  const auto inverse_square = [](double scale) { return std::min(1 / square(scale), 1e140); };
  for (int c = 0; c < law_.components(); ++c) {
    uniform_[c] = inverse_square(survey.magnitude[c]) / relative_epsilon;
  }
  flux_factor_ = inverse_square(std::ranges::max(survey.speed));
}

void Sensitivity::gains(ConstRows u, Rows out, int n, double factor) const {
  if (local_) return law_.inverse_square_scales(u, factor / relative_epsilon, out, n);
  for (int c = 0; c < law_.components(); ++c) fill_rows(out.from(c), factor * uniform_[c], 1, n);
}

}  // namespace machstem
