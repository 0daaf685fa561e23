// The source terms of a central scheme.
#include "machstem/problem/source.hpp"
#include "machstem/schemes/central/balance_law.hpp"
#include "machstem/schemes/central/subcell_geometry.hpp"

namespace machstem {
namespace {

/// Gravity, and the case's formulas.
class VolumeSource final : public SourceTerm {
 public:
  VolumeSource(const Problem& problem, const BalanceLaw& balance)
      : SourceTerm({0, problem.law().components()}, false),
        source_(problem.source()),
        balance_(balance),
        half_step_(components.count, problem.grid().longest_row()),
        rate_(components.count, problem.grid().longest_row()) {}

  void add_at_midpoints(const Site& site, ConstRows v, const ConstRows* /*F*/, double dt, Rows out,
                        int n) const override {
    source_.add(site, v, dt, out, n, balance_.rest(site, Unknowns::points));
  }

  void find_mean(Nodes nodes, ConstRows /*F*/, Rows out, int n) const override {
    fill_rows(out, 0, components.count, n);
    for (const auto& [site, v, weight] : nodes) add_at_midpoints(site, v, nullptr, weight, out, n);
  }

  // The midpoint rule, under which gravity leaves the pressure alone.
  [[nodiscard]] ConstRows first_order(const Site& site, ConstRows u, double dt,
                                      int n) const override {
    const ConstRows rest = balance_.rest(site, Unknowns::averages);
    copy_rows(u, half_step_.rows(), components.count, n);
    source_.add(site, u, dt / 2, half_step_.rows(), n, rest);
    fill_rows(rate_.rows(), 0, components.count, n);
    source_.add({site.first, site.faces, site.time + dt / 2}, half_step_.rows(), 1, rate_.rows(), n,
                rest);
    return rate_.rows();
  }

 private:
  const Source& source_;
  const BalanceLaw& balance_;
  RowBuffer half_step_, rate_;
};

/// With areas r^j the law is u_t + (r^j F)_r / r^j = (j / r) p e_r. The subcells' geometry has the
/// areas, so for averages only the hoop term on the right remains, and its row holds p.
class RadialSource final : public SourceTerm {
 public:
  RadialSource(const Problem& problem, const BalanceLaw& balance, int radial, int momentum)
      : SourceTerm({std::max(momentum, 0), momentum >= 0 ? 1 : 0}, true),
        grid_(problem.grid()),
        law_(problem.law()),
        balance_(balance),
        geometry_(grid_),
        radial_(radial),
        momentum_(momentum),
        on_axis_(grid_.tabulate(
            radial,
            [&mesh = grid_.mesh(), radial](int i) {
              const bool on_axis = i == 0 && mesh.lower[radial] == 0;
              return on_axis ? static_cast<int>(mesh.coordinates) / (2 * mesh.width(radial, 0)) : 0;
            })),
        flux_(law_.components(), grid_.longest_row() + line_doubles) {}

  [[nodiscard]] Weights weights(const Site& site) const override {
    const Halves& halves = geometry_.along(radial_, site.staggering());
    return {halves.hoop_mean.row(site.first), halves.hoop_moment.row(site.first)};
  }

  // out -= dt (j / r) (F - p e_r), which on the axis is dt j dF/dr.
  void add_at_midpoints(const Site& site, ConstRows v, const ConstRows* F, double dt, Rows out,
                        int n) const override {
    const RowFactor spreading = grid_.metrics(radial_, site.staggering()).spreading.row(site.first);
    const RowFactor axis =
        site.staggering() == Staggering::staggered ? on_axis_.row(site.first) : RowFactor();
    fill_rows(flux_.rows(), 0, 1, n);
    if (momentum_ >= 0) law_.add_convection(radial_, v, 1, flux_[0], n);
    for (int c = 0; c < law_.components(); ++c) {
      const double* flux = c == momentum_ ? flux_[0] : F[0][c];
      for (int i = 0; i < n; i += pack_width) {
        // The radial momentum's flux is even, and so adds nothing on the axis.
        const Pack rate = fma(factors_at(axis, i), load(F[1][c] + i) - load(F[-1][c] + i),
                              factors_at(spreading, i) * load(flux + i));
        store(out[c] + i, fma(Pack(-dt), rate, load(out[c] + i)));
      }
    }
  }

  void find_mean(Nodes nodes, ConstRows F, Rows out, int n) const override {
    copy_rows(F.from(momentum_), out, 1, n);
    for (const auto& [site, v, weight] : nodes) law_.add_convection(radial_, v, -weight, out[0], n);
  }

  [[nodiscard]] ConstRows first_order(const Site& site, ConstRows u, double /*dt*/,
                                      int n) const override {
    balance_.flux(site, Unknowns::averages, radial_, u, flux_.rows(), n);
    law_.add_convection(radial_, u, -1, flux_[momentum_], n);
    return flux_.rows(momentum_);
  }

 private:
  const Grid& grid_;
  const Law& law_;
  const BalanceLaw& balance_;
  SubcellGeometry geometry_;
  int radial_;
  int momentum_;       ///< the radial one; negative if the law has none
  CellTable on_axis_;  ///< j / (2 dr) in the staggered cell there, else 0
  RowBuffer flux_;
};

}  // namespace

std::vector<std::unique_ptr<SourceTerm>> make_source_terms(const Problem& problem,
                                                           const BalanceLaw& balance) {
  std::vector<std::unique_ptr<SourceTerm>> terms;
  if (const int r = problem.grid().dimensions() - 1; problem.grid().mesh().has_radius())
    terms.push_back(
        std::make_unique<RadialSource>(problem, balance, r, problem.law().variables().normal[r]));
  if (problem.source().present()) terms.push_back(std::make_unique<VolumeSource>(problem, balance));
  return terms;
}

}  // namespace machstem
