#include "machstem/problem/sponge.hpp"

#include <fmt/format.h>

#include <algorithm>
#include "machstem/core/error.hpp"
#include "machstem/core/pack.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/problem/cell_averages.hpp"
#include "machstem/problem/sample_flow.hpp"

namespace machstem {

Sponge::Sponge(const Case& spec, const Grid& grid, const Law& law)
    : spec_(spec),
      grid_(grid),
      law_(law),
      rate_(grid, spec.scope, {spec.sponge->rate}),
      flow_(spec.sponge->state.empty() ? spec.initial.flow : FlowSpec{spec.sponge->state, {}}, spec,
            law),
      target_moves_(!spec.sponge->state.empty() && flow_.depends_on_time()),
      wanted_(law.components(), grid.longest_row()) {}

// Averages would cost too much at every step, so a target that moves is taken at the centres.
const Field& Sponge::target(Staggering staggering, Unknowns unknowns, double time) {
  Field& field = targets_[static_cast<int>(staggering)];
  if (field.components() > 0 && !target_moves_) return field;
  if (field.components() == 0) field = Field(grid_, law_.components(), staggering);
  const Box box = grid_.owned(staggering);
  const Variables& variables = law_.variables();
  for_each_row(box, [&](const Index& first) {
    const double* rate = rate_.at(Site::on(staggering, first, time), box.size(0))[0];
    for (int i = 0; i < box.size(0); ++i) {
      if (!(rate[i] > 0) && (target_moves_ || !rate_.evaluator().uses("t"))) continue;
      const Box cell{shifted(first, 0, i), {first[0] + i + 1, first[1] + 1, first[2] + 1}};
      sample_flow(flow_, grid_, target_moves_ ? Unknowns::points : unknowns,
                  target_moves_ ? time : spec_.initial.time, cell, field);
      if (!spec_.sponge->state.empty()) entered_.include(variables, field.at(cell.begin));
    }
  });
  return field;
}

void Sponge::decay(const double* rate, double span, ConstRows wanted, Rows u, int n) const {
  for (int i = 0; i < n; i += pack_width) {
    const Mask acts = load(rate + i) > Pack(0.0) && first_lanes(n - i);
    if (!any(acts)) continue;
    const Pack kept = exp(-span * load(rate + i));
    for (int c = 0; c < law_.components(); ++c) {
      const Pack old = load(u[c] + i);
      store(u[c] + i, select(acts, fma(kept, old - load(wanted[c] + i), load(wanted[c] + i)), old));
    }
  }
}

void Sponge::relax(const Field& from, Field& to, Unknowns unknowns, double time, double span) {
  const Staggering staggering = from.staggering();
  const Field& goal = target(staggering, unknowns, time + span / 2);
  const int n = grid_.owned(staggering).size(0);
  for_each_row(grid_.owned(staggering), [&](const Index& first) {
    if (&from != &to) copy_rows(from.at(first), to.at(first), law_.components(), n);
    decay(rate_.at(Site::on(staggering, first, time + span / 2), n)[0], span, goal.at(first),
          to.at(first), n);
  });
}

// A target at rest is averaged as an initial state is, so that a flow which equals it stays.
ConstRows Sponge::band_target(Bodies& bodies, Unknowns unknowns, const Site& site, int first,
                              int n) {
  if (target_moves_) {
    flow_.primitive_rows(site.places, site.time, wanted_.rows(), n);
    law_.to_conserved(wanted_.rows(), wanted_.rows(), n);
    return wanted_.rows();
  }
  if (!band_target_) {
    Field cells(grid_, law_.components());
    for (const ControlVolume& volume :
         std::span(bodies.band().volumes).first(bodies.band().inner)) {
      if (volume.is_plain)
        sample_flow(flow_, grid_, unknowns, spec_.initial.time, Box::of(volume.cell), cells);
    }
    band_target_ = bodies.band_cells().make_states();
    static_cast<void>(
        bodies.band_cells().sample(flow_, spec_.initial.time, cells, band_target_->rows()));
  }
  return band_target_->rows() + first;
}

void Sponge::relax(Bodies& bodies, Rows states, Unknowns unknowns, double time, double span) {
  const Band& band = bodies.band();
  band.for_each_row({0, band.inner}, time + span / 2, [&](const Site& site, int first, int n) {
    const double* rate = rate_.at(site, n)[0];
    if (std::any_of(rate, rate + n, [](double value) { return value > 0; }))
      decay(rate, span, band_target(bodies, unknowns, site, first, n), states + first, n);
  });
}

void Sponge::require_valid() const {
  const Box box = grid_.owned();
  for_each_row(box, [&](const Index& first) {
    const double* rate = rate_.at({first, 0, 0}, box.size(0))[0];
    for (int i = 0; i < box.size(0); ++i) {
      const Vector place = grid_.centre(shifted(first, 0, i));
      if (!(rate[i] >= 0)) {
        throw Error(ExitStatus::bad_input,
                    fmt::format("{}: the rate is {:g} at {}, but must be 0 or more",
                                spec_.sponge->rate.origin, rate[i],
                                describe_place(place, grid_.dimensions())));
      }
      const std::string fault =
          rate[i] > 0 && !spec_.sponge->state.empty() ? CellAverages(flow_, 0).fault(place) : "";
      if (!fault.empty()) throw Error(ExitStatus::bad_input, fault);
    }
  });
}

}  // namespace machstem
