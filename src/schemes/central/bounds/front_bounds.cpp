#include "machstem/schemes/central/bounds/front_bounds.hpp"

#include "machstem/core/dispatch.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/problem/source.hpp"
#include "machstem/schemes/cell_flags.hpp"
#include "machstem/schemes/central/margins.hpp"

namespace machstem {

namespace {

/// Of the gas that fills most of a cell, over the mixture's. A thin sheet may regain it.
Pack main_gas_density(const auto& fractions, ConstRows w) {
  const Pack alpha = load(w[fractions.volume[1]]);
  const Pack Y = min(max(load(w[fractions.mass]), Pack(0.0)), Pack(1.0));
  return select(alpha > Pack(0.5), Y, 1.0 - Y) / min(max(alpha, 1.0 - alpha), Pack(1.0));
}

}  // namespace

FrontBounds::FrontBounds(Problem& problem)
    : grid_(problem.grid()),
      law_(problem.law().carrier()),
      has_formulas_(!problem.source().driven().empty() && problem.equilibrium() == nullptr),
      mixing_(problem),
      states_(law_) {}

// Along an isentrope rho changes by the share x = dp / (rho c^2). Averaging unlike states makes
// entropy of second order in their differences, so the bounds yield by x^2, and by the heat
// dv^2 / 2 over the enthalpy.
template <int D>
Pack FrontBounds::contact_wish(ConstRows u) const {
  constexpr double round_off = 1e-12;
  const int density = *law_.variables().density;
  const int velocity = *law_.variables().momentum;
  const int pressure = *law_.variables().energy;
  const ConstRows w = states_.own();
  const Pack rho = load(w[density]);
  const Pack p = load(w[pressure]);
  Pack squares(0.0);
  for (int d = 0; d < D; ++d) squares += square(load(w[velocity + d]));
  const Pack internal = load(u[pressure]) - 0.5 * rho * squares;
  const Pack compressibility = internal / (p * (internal + p));
  Pack low(std::numeric_limits<double>::infinity());
  Pack high(0.0);
  Pack sound(0.0);
  Pack shear(0.0);
  for (int k = 0; k < 1 << D; ++k) {
    const ConstRows donor = states_.donor(k);
    const Pack x = (p - load(donor[pressure])) * compressibility;
    const Pack compressed = fma(x, load(donor[density]), load(donor[density]));
    Pack slip(0.0);
    for (int d = 0; d < D; ++d) slip += square(load(donor[velocity + d]) - load(w[velocity + d]));
    low = min(compressed, low);
    high = max(compressed, high);
    if (const auto& fractions = law_.variables().fractions) {
      const Pack pure = compressed * main_gas_density(*fractions, donor);
      low = min(pure, low);
      high = max(pure, high);
    }
    sound = max(square(x), sound);
    shear = max(slip, shear);
  }
  const Pack slack = fma(shear, 0.5 * rho / (internal + p), sound) + round_off;
  return max(low * (1.0 - slack) - rho, Pack(0.0)) + min(high * (1.0 + slack) - rho, Pack(0.0));
}

// Gas ahead of a shock can only be compressed. A cross flow has a tight bound of its own.
std::pair<Mask, Pack> FrontBounds::foot_wish() const {
  const int pressure = *law_.variables().energy;
  const Pack p = load(states_.own()[pressure]);
  const Pack lack = states_.least(pressure) - p;
  return {lack > (1 - margins::cross_flow.first) * p,
          load(states_.own()[*law_.variables().density]) * lack / p};
}

bool FrontBounds::has_front(const Projection::Donors& donors) const {
  const Box owned = grid_.owned(donors.averages.staggering());
  const Fronts& fronts = donors.subcells.fronts;
  bool found = false;
  for_each_row(owned, [&](const Index& first) {
    found = found || any_flag(fronts.contacts.at(first), owned.size(0)) ||
            any_flag(fronts.feet.at(first), owned.size(0));
  });
  return found;
}

void FrontBounds::check(const Projection::Donors& donors, const Field& to, Field& scratch) {
  const PhaseScope phase(Phase::limit);
  const Staggering from = donors.averages.staggering();
  CellBits& contacts = donors.subcells.fronts.contacts;
  exchange_flags(grid_, contacts, from, scratch);
  const int below = from == Staggering::primal ? ghost_layers : ghost_layers - 1;
  for (int d = 0; d < grid_.dimensions(); ++d)
    contacts.spread(d, below, 2 * ghost_layers - 1 - below);
  const Field& before = has_formulas_ ? donors.with_source : donors.averages;
  const int n = grid_.owned(to.staggering()).size(0);
  with_constant<1, max_dimensions>(grid_.dimensions(), [&](auto d) {
    for_each_row(grid_.owned(to.staggering()), [&](const Index& first) {
      const LaneBits* near = contacts.at(first);
      const DonorFlags feet(donors.subcells.fronts.feet, to.staggering(), first, d());
      const DonorFlags cross_flow(donors.subcells.cross_flow, to.staggering(), first, d());
      const auto check_pack = [&](int i) {
        const Mask inside = first_lanes(n - i);
        Pack amount(0.0);
        if (near[i / pack_width] != 0) {
          const Pack wish = contact_wish<d()>(to.at(first) + i);
          amount = select(mask_of(near[i / pack_width]) && abs(wish) > Pack(0.0), wish, amount);
        }
        const auto [dips, gain] = foot_wish();
        const Mask at_foot =
            dips && gain > abs(amount) && mask_of(feet.any(i) & ~cross_flow.any(i));
        mixing_.wish(shifted(first, 0, i), select(inside, select(at_foot, gain, amount), Pack(0.0)),
                     bits_of(at_foot));
      };
      states_.for_each_pack(
          before, to, first, n, [&](int i) { return (near[i / pack_width] | feet.any(i)) != 0; },
          check_pack);
    });
  });
}

}  // namespace machstem
