#include "machstem/schemes/central/tracers.hpp"

#include "machstem/core/choice.hpp"
#include "machstem/core/dispatch.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/schemes/central/neighbourhood.hpp"
#include "machstem/stencils/central.hpp"

namespace machstem {
namespace {

/// Of `of_tracer(k) - Y_0 of_density(k)`, for k from -2 to 2.
template <class Tracer, class Density>
[[gnu::always_inline]] inline Differences<Pack> excess_differences(Tracer of_tracer, Pack Y_0,
                                                                   Density of_density) {
  const auto excess = [&](int k) { return fma(-Y_0, of_density(k), of_tracer(k)); };
  return Differences<Pack>::of(excess(-2), excess(-1), excess(0), excess(1), excess(2));
}

}  // namespace

CentralTracers::CentralTracers(const Problem& problem, const WenoEpsilon& epsilon)
    : epsilon_(epsilon),
      weights_(entry_named(weights_registry, problem.spec().scheme.weights.value()).kind),
      dimensions_(problem.law().dimensions()),
      density_(problem.law().variables().density.value()),
      first_(problem.law().variables().first_tracer()),
      end_(problem.law().components()),
      troubled_(problem.grid()) {}

template <int D>
[[gnu::flatten]] void CentralTracers::set_linear_rows(
    const Row& row, std::span<const double* const> off_diagonals) {
  const auto& [averages, reconstructed, subcells, first, n] = row;
  constexpr double ratio = 24;  // the gas's, at its largest CFL number
  const Layout layout = averages.layout();
  const bool compact = !off_diagonals.empty();
  const double* density = averages.at(first)[density_];
  LaneBits* flags = troubled_.at(first);
  for (int p = 0; p < whole_packs(n) / pack_width; ++p)
    flags[p] = compact ? subcells.troubled.at(first)[p] : all_lanes;
  for (int c = first_; compact && c < end_; ++c) {
    const double* values = reconstructed.at(first)[c];
    double* midpoint = subcells.midpoint.at(first)[c];
    std::array<double*, D> rhs{};
    for (int d = 0; d < D; ++d) rhs[d] = subcells.moments[1 << d].at(first)[c];
    const double relative = epsilon_.uniform(c);
    for (int i = 0; i < n; i += pack_width) {
      const FieldNeighbours u(values + i, layout);
      const Pack epsilon = fma(Pack(relative), square(load(density + i)), Pack(smallest_epsilon));
      Mask troubled(false);
      Pack correction(0.0);
      for (int d = 0; d < D; ++d) {
        const Differences<Pack> differences = differences_along(u, d);
        troubled = troubled || is_troubled(differences, epsilon, Pack(ratio));
        correction += midpoint_correction(differences);
        prefetch(rhs[d] + i + layout.stride[1]);
        store(rhs[d] + i, MomentRow(load(off_diagonals[d] + i)).rhs(differences));
      }
      prefetch(u.centre + layout.stride[1] + 2 * layout.stride[D - 1]);
      prefetch(midpoint + i + layout.stride[1]);
      store(midpoint + i, u({}) + fma(Pack(midpoint_cross_weight),
                                      cross_differences<(1U << D) - 1>(u), correction));
      flags[i / pack_width] |= bits_of(troubled);
    }
  }
}

template <Weights W>
[[gnu::flatten]] void CentralTracers::set_weno_rows(const Row& row, bool midpoints) const {
  const auto& [averages, reconstructed, subcells, first, n] = row;
  constexpr CentralStencils stencils = CentralStencils::explicit_closure();
  const ConstRows totals = averages.at(first);
  const ConstRows values = reconstructed.at(first);
  const Rows midpoint = subcells.midpoint.at(first);
  const LaneBits* flags = troubled_.at(first);
  for (int i = 0; i < n; i += pack_width) {
    if (flags[i / pack_width] == 0) continue;
    const Mask troubled = mask_of(flags[i / pack_width]);
    const Pack density = load(totals[density_] + i);
    const Pack inverse_density = 1.0 / density;
    for (int c = first_; c < end_; ++c) {
      const Pack Y_0 = load(totals[c] + i) * inverse_density;
      const Pack epsilon = fma(Pack(epsilon_.uniform(c)), square(density), Pack(smallest_epsilon));
      Pack correction(0.0);
      for (int d = 0; d < dimensions_; ++d) {
        const std::ptrdiff_t step = averages.layout().stride[d];
        const Differences<Pack> differences =
            excess_differences([&](int k) { return load(values[c] + i + k * step); }, Y_0,
                               [&](int k) { return load(values[density_] + i + k * step); });
        const Triple<Pack> omega =
            normalised(alphas<W>(indicators(differences, epsilon), stencils.ideal));
        const Rows m = subcells.moments[1 << d].at(first) + i;
        store(m[c], select(troubled,
                           fma(Y_0, load(m[density_]), blend(omega, stencils.moments(differences))),
                           load(m[c])));
        correction += blend(omega, CentralStencils::corrections(differences));
      }
      if (!midpoints) continue;
      const Pack value =
          load(values[c] + i) +
          fma(Y_0, load(midpoint[density_] + i) - load(values[density_] + i), correction);
      store(midpoint[c] + i, select(troubled, value, load(midpoint[c] + i)));
    }
  }
}

// The rows are the gas's, and may be compact where a tracer jumps. With the WENO moment as its
// right side such a row does not ring, and its result is replaced afterwards.
void CentralTracers::set_rows(const Row& row, std::span<const double* const> off_diagonals) {
  with_constant<1, max_dimensions>(dimensions_,
                                   [&](auto d) { set_linear_rows<d()>(row, off_diagonals); });
  with_weights(weights_, [&](auto w) { set_weno_rows<w()>(row, true); });
}

void CentralTracers::set_troubled_moments(const Row& row) const {
  with_weights(weights_, [&](auto w) { set_weno_rows<w()>(row, false); });
}

template <Weights W>
[[gnu::flatten]] void CentralTracers::update_with(const Stage& stage, int n) const {
  const LaneBits* flags = troubled_.at(stage.first);
  for (int i = 0; i < n; i += pack_width) {
    if (flags[i / pack_width] == 0) continue;
    const Mask troubled = mask_of(flags[i / pack_width]);
    const Pack density = load(stage.v[density_] + i);
    const Pack inverse_density = 1.0 / density;
    Pack nu(0.0);
    for (int d = 0; d < dimensions_; ++d)
      nu += factors_at(stage.mesh_ratio[d], i) *
            abs(load(stage.fluxes[d][ghost_layers][density_] + i));
    const Pack factor =
        fma(Pack(1 / relative_epsilon), fast_wave_share(nu * inverse_density), Pack(1.0));
    const Pack scale = epsilon_.flux_factor() * factor * square(density);
    const Pack density_change = load(stage.out[density_] + i) - load(stage.start[density_] + i);
    for (int c = first_; c < end_; ++c) {
      const Pack Y_0 = load(stage.v[c] + i) * inverse_density;
      const Pack epsilon = fma(Pack(epsilon_.uniform(c)), scale, Pack(smallest_epsilon));
      Pack outflow(0.0);
      for (int d = 0; d < dimensions_; ++d) {
        const ConstRows* f = &stage.fluxes[d][ghost_layers];
        outflow +=
            factors_at(stage.lambda[d], i) *
            weno_derivative<W>(excess_differences([&](int k) { return load(f[k][c] + i); }, Y_0,
                                                  [&](int k) { return load(f[k][density_] + i); }),
                               epsilon);
      }
      const Pack result = fma(Y_0, density_change, load(stage.start[c] + i)) - outflow;
      store(stage.out[c] + i, select(troubled, result, load(stage.out[c] + i)));
    }
  }
}

void CentralTracers::update_troubled(const Stage& stage, int n) const {
  with_weights(weights_, [&](auto w) { update_with<w()>(stage, n); });
}

}  // namespace machstem
