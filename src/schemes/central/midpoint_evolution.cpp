#include "machstem/schemes/central/midpoint_evolution.hpp"

#include "machstem/core/choice.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/problem/source.hpp"
#include "machstem/stencils/central.hpp"

namespace machstem {
namespace {

/// Component 0 of one direction's flux, in the seven cells along that direction.
using FluxLine = std::array<const double*, 2 * ghost_layers + 1>;

FluxLine flux_line(const RowWindow& window, const Index& first, int d, int components) {
  FluxLine line{};
  for (int k = 0; k <= 2 * ghost_layers; ++k) {
    line[k] = window.at(shifted(first, d, k - ghost_layers))[d * components];
  }
  return line;
}

[[gnu::always_inline]] inline Pack linear_derivative(const FluxLine& f, std::ptrdiff_t i) {
  return seven_point_derivative(load(f[4] + i) - load(f[2] + i), load(f[5] + i) - load(f[1] + i),
                                load(f[6] + i) - load(f[0] + i));
}

}  // namespace

MidpointEvolution::MidpointEvolution(Problem& problem, const Sensitivity& sensitivity)
    : problem_(problem),
      law_(problem.law()),
      sensitivity_(sensitivity),
      weights_(entry_named(weights_registry, problem.spec().scheme.weights.value()).kind),
      positivity_(problem.spec().scheme.positivity.value_or(false)),
      stages_{Field(problem.grid(), law_.components()), Field(problem.grid(), law_.components())},
      fluxes_(law_.dimensions(), law_.dimensions() * law_.components(), ghost_layers),
      divergence_(law_.components(), tile_length),
      gains_(law_.components(), 1) {
  for (int d = 0; d < law_.dimensions(); ++d) {
    inverse_spacing_[d] = 1 / problem.grid().mesh().spacing(d);
  }
}

template <int D>
void MidpointEvolution::linear_divergence(const Index& first, int n) {
  const int count = law_.components();
  const Vector scale = inverse_spacing_;
  std::array<FluxLine, D> lines{};
  for (int d = 1; d < D; ++d) lines[d] = flux_line(fluxes_, first, d, count);
  const ConstRows row = fluxes_.at(first);
  for (int k = 0; k <= 2 * ghost_layers; ++k) lines[0][k] = row[0] + (k - ghost_layers);
  for (int c = 0; c < count; ++c) {
    double* out = divergence_[c];
    for (int i = 0; i < n; i += pack_width) {
      Pack sum = scale[0] * linear_derivative(lines[0], c * row.stride + i);
      for (int d = 1; d < D; ++d) sum += scale[d] * linear_derivative(lines[d], c * row.stride + i);
      store(out + i, sum);
    }
  }
}

/// Redoes the packs that lie near trouble; all of them if the reconstruction marks none.
template <Weights W>
void MidpointEvolution::weno_divergence(const Index& first, int n) {
  const int dimensions = law_.dimensions();
  const int count = law_.components();
  const bool everywhere = parts_->near_trouble.empty();
  const std::ptrdiff_t stride = fluxes_.at(first).stride;
  std::array<FluxLine, max_dimensions> lines{};
  std::array<const double*, max_dimensions> marks{};
  for (int d = 0; d < dimensions; ++d) {
    lines[d] = flux_line(fluxes_, first, d, count);
    if (!everywhere) marks[d] = parts_->near_trouble[d].at(first)[0];
  }
  for (int i = 0; i < n; i += pack_width) {
    const auto near = [&](int d) {
      return everywhere ? Mask(true) : load(marks[d] + i) > Pack(0.0);
    };
    Mask somewhere = near(0);
    for (int d = 1; d < dimensions; ++d) somewhere = somewhere || near(d);
    if (!any(somewhere)) continue;
    sensitivity_.gains(averages_->at(first) + i, gains_.rows(), 1, sensitivity_.flux_factor());
    for (int c = 0; c < count; ++c) {
      const Pack gain = load(gains_[c]);
      Pack sum(0.0);
      for (int d = 0; d < dimensions; ++d) {
        const auto f = [&](int k) { return load(lines[d][k] + c * stride + i); };
        Pack derivative = linear_derivative(lines[d], c * stride + i);
        if (any(near(d))) {
          const auto differences = Differences<Pack>::of(f(1), f(2), f(3), f(4), f(5));
          derivative = select(near(d), weno_derivative<W>(differences, gain), derivative);
        }
        sum += inverse_spacing_[d] * derivative;
      }
      store(divergence_[c] + i, sum);
    }
  }
}

/// Calls `finish(first, n)` on each row once `divergence_` holds minus the rate of change there.
template <class Finish>
void MidpointEvolution::sweep(Field& values, double time, Finish finish) {
  const Lattice lattice = averages_->lattice();
  problem_.fill_ghosts(values, Unknowns::points, time);
  fluxes_.sweep(
      problem_.grid().owned(lattice),
      [&](const Index& first, Rows out, int n) {
        law_.fluxes(Site::on(lattice, first, time), values.at(first), out, n);
      },
      [&](const Index& first, int n) {
        if (!parts_->near_trouble.empty()) {
          with_constant<1, max_dimensions>(law_.dimensions(),
                                           [&](auto d) { linear_divergence<d()>(first, n); });
        }
        with_weights(weights_, [&](auto w) { weno_divergence<w()>(first, n); });
        problem_.source().add(Site::on(lattice, first, time), values.at(first), -1,
                              divergence_.rows(), n);
        finish(first, n);
      });
}

void MidpointEvolution::repair(Field& values, const Index& first, int n) const {
  if (positivity_) law_.replace_inadmissible(values.at(first), averages_->at(first), n);
}

// Stage s holds start + node[s] dt k[s], so the slopes need no storage of their own.
void MidpointEvolution::finish_step(const Field& start, const Field& last, const Index& first,
                                    int n, double dt) {
  for (int c = 0; c < law_.components(); ++c) {
    const double* origin = start.at(first)[c];
    const std::array<const double*, 3> stages{middle().at(first)[c], end().at(first)[c],
                                              last.at(first)[c]};
    const double* divergence = divergence_[c];
    double* at_middle = middle().at(first)[c];
    double* at_end = end().at(first)[c];
    for (int i = 0; i < n; i += pack_width) {
      const Pack base = load(origin + i);
      const Pack change = -dt * load(divergence + i);
      Pack half = rk4_half[3] * change;
      Pack whole = rk4_whole[3] * change;
      for (int s = 0; s < 3; ++s) {
        const Pack rise = load(stages[s] + i) - base;
        half = fma(Pack(rk4_half[s] / rk4_nodes[s]), rise, half);
        whole = fma(Pack(rk4_whole[s] / rk4_nodes[s]), rise, whole);
      }
      store(at_middle + i, base + half);
      store(at_end + i, base + whole);
    }
  }
  repair(middle(), first, n);
  repair(end(), first, n);
}

void MidpointEvolution::evolve(const Field& averages, CellParts& parts, Field& spare, double time,
                               double dt) {
  const PhaseScope phase(Phase::evolve);
  averages_ = &averages;
  parts_ = &parts;
  Field& start = parts.midpoint;
  const std::array<Field*, 4> values{&start, &middle(), &end(), &spare};
  for (Field* field : values) field->move_to(averages.lattice());

  for (int s = 0; s < 3; ++s) {
    Field& next = *values[s + 1];
    const Pack weight(-rk4_nodes[s] * dt);
    sweep(*values[s], s == 0 ? time : time + rk4_nodes[s - 1] * dt, [&](const Index& first, int n) {
      for (int c = 0; c < law_.components(); ++c) {
        const double* origin = start.at(first)[c];
        const double* divergence = divergence_[c];
        double* out = next.at(first)[c];
        for (int i = 0; i < n; i += pack_width) {
          store(out + i, fma(weight, load(divergence + i), load(origin + i)));
        }
      }
      repair(next, first, n);
    });
  }
  sweep(spare, time + dt,
        [&](const Index& first, int n) { finish_step(start, spare, first, n, dt); });
  problem_.fill_ghosts(middle(), Unknowns::points, time + 0.5 * dt);
  problem_.fill_ghosts(end(), Unknowns::points, time + dt);
}

}  // namespace machstem
