#include "machstem/equations/law.hpp"

#include "machstem/core/row_algebra.hpp"
#include "machstem/equations/admissible.hpp"

namespace machstem {

void Law::fluxes(const Site& site, ConstRows u, Rows f, int n) const {
  for (int d = 0; d < dimensions(); ++d) flux(site, d, u, f.from(d * components()), n);
}

void Law::mean_fluxes(std::span<const WeightedStates> nodes, Rows f, Rows scratch, int n) const {
  const int count = dimensions() * components();
  fill_rows(f, 0, count, n);
  for (const WeightedStates& node : nodes) {
    fluxes(node.site, node.u, scratch, n);
    add_scaled(node.weight, scratch, f, count, n);
  }
}

void Law::to_primitive(ConstRows u, Rows w, int n) const { copy_rows(u, w, components(), n); }

void Law::to_conserved(ConstRows w, Rows u, int n) const { copy_rows(w, u, components(), n); }

bool Law::replace_inadmissible(Rows u, ConstRows fallback, int n) const {
  bool found = false;
  for (int i = 0; i < n; i += pack_width) {
    const Mask good = admissible_lanes(variables_, u + i);
    if (all(good)) continue;
    found = found || any(!good && first_lanes(n - i));
    for (int c = 0; c < components(); ++c) {
      store(u[c] + i, select(good, load(u[c] + i), load(fallback[c] + i)));
    }
  }
  return found;
}

}  // namespace machstem
