#include "machstem/schemes/weno_epsilon.hpp"

#include <algorithm>

#include "machstem/core/row_algebra.hpp"
#include "machstem/stencils/weights.hpp"

namespace machstem {

WenoEpsilon::WenoEpsilon(const Law& law, std::optional<double> epsilon)
    : law_(law), absolute_(epsilon.has_value()), local_(!absolute_ && law.has_local_scales()) {
  if (epsilon) uniform_.fill(std::max(*epsilon, smallest_epsilon));
}

void WenoEpsilon::adapt(const Scales& scales) {
  scales_ = scales.magnitude;
  if (absolute_) return;
  for (int c = 0; c < law_.components(); ++c) {
    uniform_[c] = std::max(relative_epsilon * square(scales.magnitude[c]), smallest_epsilon);
  }
  const double fastest = std::ranges::max(scales.speed);
  flux_factor_ = fastest > 1e-20 ? square(fastest) : 1;
}

void WenoEpsilon::epsilons(ConstRows u, Rows out, int n, double factor) const {
  if (local_) return law_.carrier().square_scales(u, factor * relative_epsilon, out, n);
  for (int c = 0; c < law_.carrier().components(); ++c)
    fill_rows(out.from(c), factor * uniform_[c], 1, n);
}

}  // namespace machstem
