#include "machstem/schemes/radial_terms.hpp"

#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/equilibrium.hpp"

namespace machstem {

RadialTerms::RadialTerms(const Problem& problem)
    : grid_(problem.grid()),
      law_(problem.law()),
      radial_(grid_.dimensions() - 1),
      flux_(law_.components(), grid_.longest_row() + line_doubles) {
  if (law_.variables().normal[radial_] >= 0) momentum_ = law_.variables().normal[radial_];
  const Mesh& mesh = grid_.mesh();
  const auto excess = [&](int side) {
    return grid_.tabulate(radial_, [&](int i) {
      return mesh.area_factor(radial_, i + side) / mesh.volume_factor(radial_, i) -
             1 / mesh.width(radial_, i);
    });
  };
  lower_excess_ = excess(lower_side);
  upper_excess_ = excess(upper_side);
  on_axis_ = grid_.tabulate(radial_, [&](int i) {
    const bool on_axis = i == 0 && mesh.lower[radial_] == 0;
    return on_axis ? static_cast<int>(mesh.coordinates) / (2 * mesh.width(radial_, 0)) : 0;
  });
}

void RadialTerms::add_convection(ConstRows u, double weight, double* out, int n) const {
  const double* m = u[*momentum_];
  const double* rho = u[*law_.variables().density];
  for (int i = 0; i < n; i += pack_width) {
    store(out + i, fma(Pack(weight), square(load(m + i)) / load(rho + i), load(out + i)));
  }
}

const double* RadialTerms::pressure(const Site& site, ConstRows u, int n,
                                    const Equilibrium* equilibrium) const {
  law_.flux(site, radial_, u, flux_.rows(), n);
  if (equilibrium != nullptr) {
    const Staggering on = site.faces == 0 ? Staggering::primal : Staggering::staggered;
    equilibrium->subtract_flux(on, Unknowns::averages, site.first, radial_, flux_.rows(), n);
  }
  add_convection(u, -1, flux_[*momentum_], n);
  return flux_[*momentum_];
}

void RadialTerms::complete_divergence(const Site& site, ConstRows u, ConstRows lower,
                                      ConstRows upper, Rows divergence, int n) const {
  const RowFactor below = lower_excess_.row(site.first);
  const RowFactor above = upper_excess_.row(site.first);
  for (int c = 0; c < law_.components(); ++c) {
    const RowFactor p{0, c == momentum_ ? pressure(site, u, n) : nullptr};
    for (int i = 0; i < n; i += pack_width) {
      const Pack more = factors_at(above, i) * (load(upper[c] + i) - factors_at(p, i)) -
                        factors_at(below, i) * (load(lower[c] + i) - factors_at(p, i));
      store(divergence[c] + i, load(divergence[c] + i) + more);
    }
  }
}

void RadialTerms::spread(Staggering on, const Index& first, ConstRows v,
                         const std::array<ConstRows, 3>& F, double dt, Rows out, int n) const {
  const RowFactor spreading = grid_.metrics(radial_, on).spreading.row(first);
  const RowFactor axis = on == Staggering::staggered ? on_axis_.row(first) : RowFactor();
  if (momentum_) {
    fill_rows(flux_.rows(), 0, 1, n);
    add_convection(v, 1, flux_[0], n);
  }
  for (int c = 0; c < law_.components(); ++c) {
    const double* flux = c == momentum_ ? flux_[0] : F[1][c];
    for (int i = 0; i < n; i += pack_width) {
      // The radial momentum's flux is even, and so adds nothing on the axis.
      const Pack rate = fma(factors_at(axis, i), load(F[2][c] + i) - load(F[0][c] + i),
                            factors_at(spreading, i) * load(flux + i));
      store(out[c] + i, fma(Pack(-dt), rate, load(out[c] + i)));
    }
  }
}

bool has_hoop_term(const Problem& problem) {
  const Mesh& mesh = problem.grid().mesh();
  return mesh.has_radius() && problem.law().variables().normal[mesh.dimensions - 1] >= 0;
}

std::optional<RadialTerms> hoop_terms(const Problem& problem) {
  if (!has_hoop_term(problem)) return std::nullopt;
  return RadialTerms(problem);
}

}  // namespace machstem
