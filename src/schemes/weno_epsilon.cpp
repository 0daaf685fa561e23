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

// A passive component has the epsilon of the first one, times the square of its own largest value.
// So a uniform tracer is troubled just where the density is.
void WenoEpsilon::epsilons(ConstRows u, Rows out, int n, double factor) const {
  const Law& carrier = law_.carrier();
  if (local_) carrier.square_scales(u, factor * relative_epsilon, out, n);
  for (int c = 0; !local_ && c < carrier.components(); ++c)
    fill_rows(out.from(c), factor * uniform_[c], 1, n);
  for (int c = carrier.components(); c < law_.components(); ++c) {
    for (int i = 0; i < n; i += pack_width)
      store(out[c] + i, fma(Pack(square(scales_[c])), load(out[0] + i), Pack(smallest_epsilon)));
  }
}

}  // namespace machstem
