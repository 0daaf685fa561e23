#include "machstem/schemes/fractions/interface_damping.hpp"

#include "machstem/core/dispatch.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/equations/parcels.hpp"

namespace machstem {

bool InterfaceDamping::is_needed(const Materials& materials) {
  const auto liquids = std::ranges::count_if(materials, &Material::is_liquid);
  return liquids > 0 && liquids < std::ssize(materials);
}

InterfaceDamping::InterfaceDamping(const Problem& problem)
    : grid_(problem.grid()),
      law_(problem.law()),
      density_(*law_.variables().density),
      momentum_(*law_.variables().momentum),
      energy_(*law_.variables().energy),
      // Any less, and a shock overshoots by 10%; any more, and the mixed cells take long to settle.
      strength_(problem.spec().scheme.staggers ? 30 : 8),
      most_(problem.spec().scheme.staggers ? 1 : 0.4),
      exchanges_(problem) {
  for (int j = 0; const Material& material : law_.gas()->materials()) {
    if (material.is_liquid()) liquids_.push_back(law_.variables().fractions->volume(j));
    ++j;
  }
}

/// 0 in the pure liquid, in the pure gas, and outside the fluid.
Pack InterfaceDamping::mixedness(const Field& u, const Index& pack) const {
  constexpr double wholly_mixed = 1e-3;
  Pack alpha(0.0);
  for (const int c : liquids_) alpha += load(u.at(pack)[c]);
  return select(load(exchanges_.fluid(pack)) > Pack(0.0),
                min(max(alpha * (1.0 - alpha) * (1 / wholly_mixed) - 0.1, Pack(0.0)), Pack(1.0)),
                Pack(0.0));
}

Pack InterfaceDamping::velocity(ConstRows cells, int d) const {
  return load(cells[momentum_ + d]) / load(cells[density_]);
}

/// div v but for dv_d / dx_d, times the cells' width along d.
Pack InterfaceDamping::spreading_across(const Field& u, const Index& pack, int d) const {
  const auto factor = [&](const CellTable& table) { return factors_at(table.row(pack), 0); };
  Pack sum(0.0);
  for (int e = 0; e < grid_.dimensions(); ++e) {
    const Pack own = velocity(u.at(pack), e);
    if (grid_.mesh().radial(e)) sum += own * factor(grid_.metrics(e).spreading);
    if (e == d) continue;
    Pack span(0.0);
    const auto beside = [&](int by) {
      const Index other = shifted(pack, e, by);
      const Pack is_fluid = load(exchanges_.fluid(other));
      span += is_fluid;
      return select(is_fluid > Pack(0.0), velocity(u.at(other), e), own);
    };
    const Pack difference = beside(1) - beside(-1);
    sum += difference / max(span, Pack(1.0)) * factor(grid_.metrics(e).inverse_width);
  }
  return sum / factor(grid_.metrics(d).inverse_width);
}

// A flow that keeps its volume, as round a bubble, feels nothing. The viscosity grows with the rate
// of compression, so that it also spares the small errors of a slow flow, such as sloshing.
Pack InterfaceDamping::impulse(const Field& u, const Index& above, int d) const {
  const Index below = shifted(above, d, -1);
  const Pack mixed = min(mixedness(u, below), mixedness(u, above));
  const Pack closing = velocity(u.at(below), d) - velocity(u.at(above), d);
  const Mask closes = mixed > Pack(0.0) && closing > Pack(0.0);
  if (!any(closes)) return 0.0;
  const Pack spreading = 0.5 * (spreading_across(u, below, d) + spreading_across(u, above, d));
  const Pack compressing = max(closing - max(spreading, Pack(0.0)), Pack(0.0));
  const Pack rho_below = load(u.at(below)[density_]);
  const Pack rho_above = load(u.at(above)[density_]);
  const Pack reduced = rho_below * rho_above / (rho_below + rho_above);
  const auto pressure = [&](const Index& pack) { return Parcels(law_, u.at(pack)).pressure(); };
  const Pack p = max(min(pressure(below), pressure(above)), Pack(0.0));
  const Pack share = min(strength_ * compressing * sqrt(reduced / p), Pack(most_));
  return select(closes && compressing > Pack(0.0), mixed * share * reduced * compressing,
                Pack(0.0));
}

template <int D>
void InterfaceDamping::find_changes(const Field& u) {
  const auto is_mixed = [&](const Index& pack) { return any(mixedness(u, pack) > Pack(0.0)); };
  exchanges_.sweep<D>(is_mixed, [&](const FaceExchanges::Faces& faces, auto exchange) {
    const int d = faces.direction;
    const Mask owned = first_lanes(grid_.owned().size(0) - faces.pack[0]);
    const Pack J = select(owned, impulse(u, faces.above(), d), Pack(0.0));
    if (!any(J > Pack(0.0))) return;
    const auto both = [&](int c) {
      return load(u.at(faces.pack)[c]) + load(u.at(faces.beyond())[c]);
    };
    const Pack work = select(J > Pack(0.0), J * both(momentum_ + d) / both(density_), Pack(0.0));
    exchange([&](Pack weight, Pack* changes) {
      changes[momentum_ + d] += select(J > Pack(0.0), weight * J, Pack(0.0));
      changes[energy_] += select(J > Pack(0.0), weight * work, Pack(0.0));
    });
  });
}

void InterfaceDamping::apply(Field& u, const TracerRanges& /*tracers*/) {
  if (u.staggering() != Staggering::primal) return;
  grid_.exchange(u);
  const PhaseScope phase(Phase::limit);
  with_constant<1, max_dimensions>(grid_.dimensions(), [&](auto d) { find_changes<d()>(u); });
  exchanges_.apply(u);
}

}  // namespace machstem
