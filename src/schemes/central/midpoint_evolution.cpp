#include "machstem/schemes/central/midpoint_evolution.hpp"

#include "machstem/core/choice.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/source.hpp"
#include "machstem/stencils/central.hpp"

namespace machstem {
namespace {

/// `flux(k)` is the flux k - 3 cells along.
template <class Flux>
Pack linear_derivative(Flux flux) {
  return seven_point_derivative(flux(4) - flux(2), flux(5) - flux(1), flux(6) - flux(0));
}

}  // namespace

MidpointEvolution::MidpointEvolution(Problem& problem, const WenoEpsilon& weno_epsilon)
    : problem_(problem),
      law_(problem.law()),
      weno_epsilon_(weno_epsilon),
      weno_divergence_(
          with_weights(entry_named(weights_registry, problem.spec().scheme.weights.value()).kind,
                       [](auto w) { return &MidpointEvolution::weno_divergence<w()>; })),
      positivity_(problem.spec().scheme.positivity.value_or(false)),
      stages_{Field(problem.grid(), law_.components()), Field(problem.grid(), law_.components())},
      fluxes_(law_.dimensions(), law_.dimensions() * law_.components(), ghost_layers),
      source_(law_.components(), tile_length),
      divergence_(law_.components(), 1),
      epsilons_(law_.components(), 1) {
  for (int d = 0; d < law_.dimensions(); ++d)
    inverse_spacing_[d] = 1 / problem.grid().mesh().spacing(d);
}

MidpointEvolution::FluxRow MidpointEvolution::flux_row(const Index& first) const {
  FluxRow row{first, {}, fluxes_.at(first).stride, {}};
  for (int d = 0; d < law_.dimensions(); ++d) {
    for (int k = 0; k <= 2 * ghost_layers; ++k) {
      row.lines[d][k] = fluxes_.at(shifted(first, d, k - ghost_layers))[d * law_.components()];
    }
    if (!parts_->near_trouble.empty()) row.near_trouble[d] = parts_->near_trouble[d].at(first)[0];
  }
  return row;
}

/// Of one pack: WENO derivatives near trouble, or everywhere if the reconstruction marks none.
template <Weights W>
[[gnu::flatten]] void MidpointEvolution::weno_divergence(const FluxRow& row, int i) {
  const int count = law_.components();
  weno_epsilon_.epsilons(averages_->at(row.first) + i, epsilons_.rows(), 1,
                         weno_epsilon_.flux_factor());
  for (int d = 0; d < law_.dimensions(); ++d) {
    const Mask near =
        row.near_trouble[d] == nullptr ? Mask(true) : load(row.near_trouble[d] + i) > Pack(0.0);
    const bool somewhere = any(near);
    for (int c = 0; c < count; ++c) {
      const auto f = [&](int k) { return load(row.lines[d][k] + c * row.stride + i); };
      Pack derivative = linear_derivative(f);
      if (somewhere) {
        const auto differences = Differences<Pack>::of(f(1), f(2), f(3), f(4), f(5));
        derivative = select(near, weno_derivative<W>(differences, load(epsilons_[c])), derivative);
      }
      derivative *= inverse_spacing_[d];
      store(divergence_[c], d == 0 ? derivative : load(divergence_[c]) + derivative);
    }
  }
}

/// Calls `use(c, i, divergence)` for each component of each pack of the row.
template <int D, class Use>
[[gnu::flatten]] void MidpointEvolution::for_each_divergence(const Index& first, int n, Use use) {
  const FluxRow row = flux_row(first);
  const int count = law_.components();
  const Vector scale = inverse_spacing_;
  const bool has_marks = row.near_trouble[0] != nullptr;
  const std::ptrdiff_t next_row = averages_->layout().stride[1];
  const auto smooth = [&](int i) {
    Pack marks = load(row.near_trouble[0] + i);
    for (int d = 1; d < D; ++d) marks += load(row.near_trouble[d] + i);
    for (int d = 0; d < D; ++d) prefetch(row.near_trouble[d] + i + next_row);
    return all(marks == Pack(0.0));
  };
  for (int i = 0; i < n;) {
    const int begin = i;
    while (i < n && has_marks && smooth(i)) i += pack_width;
    for (int c = 0; c < count && begin < i; ++c) {
      for (std::ptrdiff_t j = begin, at = c * row.stride + j; j < i;
           j += pack_width, at += pack_width) {
        Pack sum =
            scale[0] * linear_derivative([&](int k) { return load(row.lines[0][0] + at + k); });
        for (int d = 1; d < D; ++d) {
          sum += scale[d] * linear_derivative([&](int k) { return load(row.lines[d][k] + at); });
        }
        use(c, j, sum);
      }
    }
    if (i >= n) break;
    (this->*weno_divergence_)(row, i);
    for (int c = 0; c < count; ++c) use(c, i, load(divergence_[c]));
    i += pack_width;
  }
}

/// Calls `finish(first, n, for_each_decay)` on each row. The last takes a function of (c, i, minus
/// the rate of change).
template <class Finish>
void MidpointEvolution::sweep(const Field& values, double time, Finish finish) {
  const Staggering staggering = averages_->staggering();
  const bool has_source = problem_.source().present();
  const Rows source = source_.rows();
  const Layout& layout = values.layout();
  const std::ptrdiff_t to_next_flux =
      layout.stride[1] + ghost_layers * (layout.stride[1] + layout.stride[2]);
  fluxes_.sweep(
      problem_.grid().owned(staggering),
      [&](const Index& first, Rows out, int n) {
        law_.fluxes(Site::on(staggering, first, time), values.at(first), out, n);
      },
      [&](const Index& first, int n) {
        if (has_source) {
          fill_rows(source, 0, law_.components(), n);
          problem_.source().add(Site::on(staggering, first, time), values.at(first), 1, source, n);
        }
        const ConstRows coming = values.at(first) + to_next_flux;
        finish(first, n, [&](auto use) {
          const auto run = [&](auto decay) {
            with_constant<1, max_dimensions>(law_.dimensions(), [&](auto d) {
              for_each_divergence<d()>(first, n, [=](int c, std::ptrdiff_t i, Pack divergence) {
                prefetch(coming[c] + i);
                use(c, i, decay(c, i, divergence));
              });
            });
          };
          if (!has_source) return run([](int, std::ptrdiff_t, Pack outflow) { return outflow; });
          run([=](int c, std::ptrdiff_t i, Pack outflow) { return outflow - load(source[c] + i); });
        });
      });
}

void MidpointEvolution::repair(Field& values, const Index& first, int n) const {
  if (positivity_) law_.replace_inadmissible(values.at(first), averages_->at(first), n);
}

void MidpointEvolution::take_stage(const Field& start, Field& values, double time, double dt,
                                   Field& next) {
  problem_.fill_ghosts(values, Unknowns::points, time);
  sweep(values, time, [&](const Index& first, int n, auto for_each_decay) {
    for_each_decay([origin = start.at(first), out = next.at(first),
                    next_row = start.layout().stride[1], dt](int c, std::ptrdiff_t i, Pack decay) {
      prefetch(origin[c] + i + next_row);
      prefetch(out[c] + i + next_row);
      store(out[c] + i, fma(Pack(-dt), decay, load(origin[c] + i)));
    });
    repair(next, first, n);
  });
}

// Stage s holds start + node[s] dt k[s], so the slopes need no storage of their own.
void MidpointEvolution::take_last_stage(const Field& start, Field& values, double time, double dt) {
  problem_.fill_ghosts(values, Unknowns::points, time);
  sweep(values, time, [&](const Index& first, int n, auto for_each_decay) {
    const std::array stages{middle().at(first).data, end().at(first).data, values.at(first).data};
    for_each_decay([origin = start.at(first), stages, next_row = start.layout().stride[1], dt](
                       int c, std::ptrdiff_t i, Pack decay) {
      const std::ptrdiff_t at = c * origin.stride + i;
      prefetch(origin.data + at + next_row);
      for (int s = 0; s < 2; ++s) prefetch(stages[s] + at + next_row);
      const Pack base = load(origin.data + at);
      Pack half = -rk4_half[3] * dt * decay;
      Pack whole = -rk4_whole[3] * dt * decay;
      for (int s = 0; s < 3; ++s) {
        const Pack rise = load(stages[s] + at) - base;
        half = fma(Pack(rk4_half[s] / rk4_nodes[s]), rise, half);
        whole = fma(Pack(rk4_whole[s] / rk4_nodes[s]), rise, whole);
      }
      store(stages[0] + at, base + half);
      store(stages[1] + at, base + whole);
    });
    repair(middle(), first, n);
    repair(end(), first, n);
  });
}

void MidpointEvolution::evolve(const Field& averages, CellParts& parts, Field& spare, double time,
                               double dt) {
  const PhaseScope phase(Phase::evolve);
  averages_ = &averages;
  parts_ = &parts;
  const std::array<Field*, 4> values{&parts.midpoint, &middle(), &end(), &spare};
  for (Field* field : values) field->move_to(averages.staggering());
  for (int s = 0; s < 3; ++s) {
    const double node = s == 0 ? 0 : rk4_nodes[s - 1];
    take_stage(parts.midpoint, *values[s], time + node * dt, rk4_nodes[s] * dt, *values[s + 1]);
  }
  take_last_stage(parts.midpoint, spare, time + dt, dt);
  problem_.fill_ghosts(middle(), Unknowns::points, time + 0.5 * dt);
  problem_.fill_ghosts(end(), Unknowns::points, time + dt);
}

}  // namespace machstem
