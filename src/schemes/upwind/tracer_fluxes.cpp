// The fluxes of the tracers, which follow from that of the mass (Larrouturou 1991).
#include "machstem/schemes/row_window.hpp"
#include "machstem/schemes/upwind/terms.hpp"
#include "machstem/schemes/weno_epsilon.hpp"

namespace machstem {
namespace {

/// With Y_0 the mass fraction of the cell upwind, and R the reconstruction from that side,
///
///     finite volumes:      F = F_rho (Y_0 + R[Y - Y_0])
///     finite differences:  F = F_rho Y_0 + R[rho u (Y - Y_0)]
///
/// so a uniform tracer stays uniform whatever the flow does. Where no mass crosses, as at a wall,
/// no tracer does.
class TracerFluxes final : public UpwindTerm {
 public:
  TracerFluxes(const Problem& problem, Reconstruction reconstruction, Unknowns unknowns)
      : variables_(problem.law().variables()),
        reconstruction_(std::move(reconstruction)),
        of_fluxes_(unknowns == Unknowns::points),
        epsilon_(problem.law(), problem.spec().scheme.epsilon) {}

  void begin_step(const Scales& scales) override { epsilon_.adapt(scales); }

  [[gnu::flatten]] void correct(const Field& u, const Site& faces, int direction, Rows flux,
                                int n) const override {
    const std::ptrdiff_t step = u.layout().stride[direction];
    const ConstRows above = u.at(faces.first);
    const double* mass_flux = flux[*variables_.density];
    const double* density = above[*variables_.density];
    const double* momentum = above[variables_.normal[direction]];
    const Rows inverse = inverse_density_.rows();
    const Rows stencil = stencil_.rows();
    const bool of_fluxes = of_fluxes_;
    // Cell k of the stencil, counted with the wind.
    const auto along = [=](const double* row, int i, int k) {
      return select(load(mass_flux + i) >= Pack(0.0), load(row + i + (k - 3) * step),
                    load(row + i + (2 - k) * step));
    };
    for (int i = 0; i < n; i += pack_width) {
      for (int k = 0; k < 5; ++k) store(inverse[k] + i, 1.0 / along(density, i, k));
    }
    for (int c = variables_.first_tracer(); c < variables_.count(); ++c) {
      const double epsilon = epsilon_.uniform(c);
      for (int i = 0; i < n; i += pack_width) {
        const Pack Y_0 = along(above[c], i, 2) * load(inverse[2] + i);
        store(upwind_[0] + i, Y_0);
        store(epsilons_[0] + i,
              of_fluxes ? fma(Pack(epsilon), square(load(mass_flux + i)), Pack(smallest_epsilon))
                        : Pack(epsilon));
        for (const int k : {0, 1, 3, 4}) {
          const Pack difference = fma(along(above[c], i, k), load(inverse[k] + i), -Y_0);
          store(stencil[k] + i, of_fluxes ? along(momentum, i, k) * difference : difference);
        }
      }
      reconstruction_.faces({{stencil[0], stencil[1], stencil[2], stencil[3], stencil[4]},
                             epsilons_[0],
                             nullptr,
                             face_[0],
                             n});
      for (int i = 0; i < n; i += pack_width) {
        const Pack F = load(mass_flux + i);
        const Pack R = load(face_[0] + i);
        store(flux[c] + i,
              fma(F, load(upwind_[0] + i), of_fluxes ? select(F == Pack(0.0), F, R) : F * R));
      }
    }
  }

 private:
  const Variables& variables_;
  Reconstruction reconstruction_;
  bool of_fluxes_;
  WenoEpsilon epsilon_;
  RowBuffer inverse_density_{5, tile_row_capacity}, stencil_{5, tile_row_capacity};
  RowBuffer upwind_{1, tile_row_capacity}, epsilons_{1, tile_row_capacity},
      face_{1, tile_row_capacity};
};

}  // namespace

std::unique_ptr<UpwindTerm> make_tracer_fluxes(const Problem& problem,
                                               Reconstruction reconstruction, Unknowns unknowns) {
  return std::make_unique<TracerFluxes>(problem, std::move(reconstruction), unknowns);
}

}  // namespace machstem
