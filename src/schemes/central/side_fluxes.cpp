#include "machstem/schemes/central/side_fluxes.hpp"

#include <cmath>

#include "machstem/core/row_algebra.hpp"
#include "machstem/stencils/central.hpp"
#include "machstem/stencils/limiters.hpp"

namespace machstem {

SideFluxes::SideFluxes(const Law& law, int normal, const Box& last_cells)
    : law_(law), normal_(normal), fluxes_(last_cells, law.components()) {
  fill_rows(fluxes_.rows(), std::nan(""), law.components(), fluxes_.count());
}

void SideFluxes::set(const Index& last, ConstRows flux) {
  const Rows to = fluxes_.at(last);
  for (int c = 0; c < law_.components(); ++c) *to[c] = *flux[c];
}

Values SideFluxes::plain(const Index& last) const {
  Values flux{};
  const Rows from = fluxes_.at(last);
  for (int c = 0; c < law_.components(); ++c) flux[c] = *from[c];
  return flux;
}

// The state outside may jump where the gas inside is still smooth. So the change, which is about
// -delta^2 f / 12, is held to twice the least of three such.
Values SideFluxes::filtered(const Subcells& subcells, const Index& last) const {
  Values flux = plain(last);
  Values change{};
  const Rows centre = fluxes_.at(last);
  for (int d = 0; d < law_.dimensions(); ++d) {
    if (d == normal_) continue;
    if ((subcells.troubled().along[d].from(last) & 1U) != 0) return flux;
    const std::ptrdiff_t step = fluxes_.step(d);
    for (int c = 0; c < law_.components(); ++c) {
      const auto f = [&](int k) { return centre[c][k * step]; };
      const auto bend = [&](int k) { return (f(k - 1) + f(k + 1)) - 2 * f(k); };
      if (std::isnan(bend(-1) + bend(1))) return flux;
      change[c] += Minmod{}(face_filter(f(0), f(-1) + f(1), f(-2) + f(2)),
                            -Minmod{}(bend(0), Minmod{}(bend(-1), bend(1))) / 6);
    }
  }
  for (int c = 0; c < law_.components(); ++c) flux[c] += change[c];
  return flux;
}

}  // namespace machstem
