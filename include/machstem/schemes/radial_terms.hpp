// What a radius adds to a conservation law. With areas r^j,
//
//     u_t + (r^j F)_r / r^j = (j / r) p e_r.
#pragma once

#include <array>

#include "machstem/problem/problem.hpp"

namespace machstem {

/// The two share their areas, so a gas at rest stays so.
class RadialTerms {
 public:
  explicit RadialTerms(const Problem& problem);

  /// The radial momentum, if the law has one.
  [[nodiscard]] std::optional<int> momentum() const { return momentum_; }
  /// Adds `weight` times rho v_r^2, which is the radial momentum's flux less the pressure.
  void add_convection(ConstRows u, double weight, double* out, int n) const;
  /// Of cell averages, less that of `equilibrium`. Valid until the next call.
  [[nodiscard]] const double* pressure(const Site& site, ConstRows u, int n,
                                       const Equilibrium* equilibrium = nullptr) const;

  /// For finite volumes. Completes a divergence that holds (F_upper - F_lower) / dr.
  void complete_divergence(const Site& site, ConstRows u, ConstRows lower, ConstRows upper,
                           Rows divergence, int n) const;

  /// For midpoint values: out -= dt (j / r) (F - p e_r), which on the axis is dt j dF/dr. `F` is
  /// the radial flux of the row below, of the row itself, and of the row above.
  void spread(Staggering on, const Index& first, ConstRows v, const std::array<ConstRows, 3>& F,
              double dt, Rows out, int n) const;

 private:
  const Grid& grid_;
  const Law& law_;
  int radial_;
  std::optional<int> momentum_;
  CellTable lower_excess_, upper_excess_;  ///< area / volume - 1 / dr
  CellTable on_axis_;                      ///< j / (2 dr) in the staggered cell there, else 0
  RowBuffer flux_;
};

/// Whether there is a radius, and a momentum along it for the pressure to push.
bool has_hoop_term(const Problem& problem);
/// Nothing unless there is.
std::optional<RadialTerms> hoop_terms(const Problem& problem);

}  // namespace machstem
