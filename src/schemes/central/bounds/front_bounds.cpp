#include "machstem/schemes/central/bounds/front_bounds.hpp"

#include "machstem/core/phase.hpp"
#include "machstem/problem/source.hpp"
#include "machstem/schemes/cell_flags.hpp"

namespace machstem {

FrontBounds::FrontBounds(const CentralContext& context, const FrontRule& rule)
    : grid_(context.problem.grid()),
      rule_(rule),
      has_formulas_(!context.problem.source().driven().empty()),
      flags_(context.spare.part({0, 1})),
      mixing_(context),
      states_(context.problem.law().carrier()) {}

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

void FrontBounds::check(const Projection::Donors& donors, const Field& to) {
  const PhaseScope phase(Phase::limit);
  const Staggering from = donors.averages.staggering();
  CellBits& contacts = donors.subcells.fronts.contacts;
  exchange_flags(grid_, contacts, from, flags_);
  mixing_.forget_wishes();
  const int below = from == Staggering::primal ? ghost_layers : ghost_layers - 1;
  for (int d = 0; d < grid_.dimensions(); ++d)
    contacts.spread(d, below, 2 * ghost_layers - 1 - below);
  // Formulas may move the bounds. The deviations with their source are no states, though.
  const Field& before = has_formulas_ && &donors.reconstructed == &donors.averages
                            ? donors.with_source
                            : donors.averages;
  const int n = grid_.owned(to.staggering()).size(0);
  for_each_row(grid_.owned(to.staggering()), [&](const Index& first) {
    const LaneBits* near = contacts.at(first);
    const DonorFlags feet(donors.subcells.fronts.feet, to.staggering(), first, grid_.dimensions());
    const auto check_pack = [&](int i) {
      const Index pack = shifted(first, 0, i);
      const FrontRule::Cells cells{states_, to.at(pack),
                                   Site::on(to.staggering(), pack, donors.time), donors.dt};
      const Pack change = near[i / pack_width] != 0 ? rule_.contact_wish(cells) : Pack(0.0);
      const Pack amount =
          select(mask_of(near[i / pack_width]) && abs(change) > Pack(0.0), change, Pack(0.0));
      const Pack gain = feet.any(i) != 0 ? rule_.foot_wish(cells) : Pack(0.0);
      const Mask at_foot = mask_of(feet.any(i)) && gain > abs(amount);
      mixing_.wish(pack, select(first_lanes(n - i), select(at_foot, gain, amount), Pack(0.0)),
                   bits_of(at_foot));
    };
    states_.for_each_pack(
        before, to, first, n, [&](int i) { return (near[i / pack_width] | feet.any(i)) != 0; },
        check_pack);
  });
}

}  // namespace machstem
