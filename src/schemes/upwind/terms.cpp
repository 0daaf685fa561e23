#include "machstem/schemes/upwind/terms.hpp"

#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/sides/boundary.hpp"
#include "machstem/schemes/split/diffusion.hpp"

namespace machstem {
namespace {

class ClosedFaces final : public UpwindTerm {
 public:
  explicit ClosedFaces(Boundaries& boundaries) : boundaries_(boundaries) {}
  void correct(const Field& /*u*/, const Site& faces, int direction, Rows flux,
               int n) const override {
    boundaries_.close_faces(faces, direction, flux, n);
  }

 private:
  Boundaries& boundaries_;
};

/// With areas r^j the law is u_t + (r^j F)_r / r^j = (j / r) p e_r. The two sides share their
/// areas, so a gas at rest stays so.
class RadialDivergence final : public UpwindTerm {
 public:
  explicit RadialDivergence(const Problem& problem)
      : law_(problem.law()),
        radial_(law_.dimensions() - 1),
        flux_(law_.components(), problem.grid().longest_row()) {
    const Mesh& mesh = problem.grid().mesh();
    for (const int side : {lower_side, upper_side}) {
      excess_[side] = problem.grid().tabulate(radial_, [&](int i) {
        return mesh.area_factor(radial_, i + side) / mesh.volume_factor(radial_, i) -
               1 / mesh.width(radial_, i);
      });
    }
  }

  void complete(const Field& u, const Site& cells, std::span<const FacePair> fluxes,
                Rows divergence, int n) const override {
    const int momentum = law_.variables().normal[radial_];
    if (momentum >= 0) {
      law_.flux(cells, radial_, u.at(cells.first), flux_.rows(), n);
      law_.add_convection(radial_, u.at(cells.first), -1, flux_[momentum], n);
    }
    const auto [lower, upper] = fluxes[radial_];
    const RowFactor below = excess_[lower_side].row(cells.first);
    const RowFactor above = excess_[upper_side].row(cells.first);
    for (int c = 0; c < law_.components(); ++c) {
      const RowFactor p{0, c == momentum ? flux_[c] : nullptr};
      for (int i = 0; i < n; i += pack_width) {
        const Pack more = factors_at(above, i) * (load(upper[c] + i) - factors_at(p, i)) -
                          factors_at(below, i) * (load(lower[c] + i) - factors_at(p, i));
        store(divergence[c] + i, load(divergence[c] + i) + more);
      }
    }
  }

 private:
  const Law& law_;
  int radial_;
  std::array<CellTable, 2> excess_;  ///< by side: area / volume - 1 / dr
  RowBuffer flux_;
};

class ScalarDiffusion final : public UpwindTerm {
 public:
  explicit ScalarDiffusion(const Problem& problem) : problem_(problem) {}
  void complete(const Field& u, const Site& cells, std::span<const FacePair> /*fluxes*/,
                Rows divergence, int n) const override {
    add_laplacian(problem_.grid(), u, cells.first, -problem_.spec().equations.diffusion, divergence,
                  n);
  }

 private:
  const Problem& problem_;
};

}  // namespace

std::vector<std::unique_ptr<UpwindTerm>> make_upwind_terms(const Problem& problem,
                                                           Reconstruction passive,
                                                           Unknowns unknowns) {
  std::vector<std::unique_ptr<UpwindTerm>> terms;
  if (problem.law().variables().tracers > 0)
    terms.push_back(make_tracer_fluxes(problem, std::move(passive), unknowns));
  bool closed = false;
  for (int d = 0; d < problem.grid().dimensions(); ++d) {
    for (const int side : {lower_side, upper_side})
      closed = closed || problem.boundaries().has(d, side, &BoundaryLine::is_closed);
  }
  if (closed) terms.push_back(std::make_unique<ClosedFaces>(problem.boundaries()));
  if (problem.grid().mesh().has_radius())
    terms.push_back(std::make_unique<RadialDivergence>(problem));
  if (problem.spec().equations.diffusion != 0)
    terms.push_back(std::make_unique<ScalarDiffusion>(problem));
  return terms;
}

}  // namespace machstem
