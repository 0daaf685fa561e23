#include "machstem/schemes/central/local_bounds.hpp"

#include "machstem/core/row_algebra.hpp"
#include "machstem/equations/admissible.hpp"

namespace machstem {

LocalBounds::LocalBounds(const Law& law)
    : law_(law),
      primitive_(law.components(), 2 * pack_width),
      minima_(law.components(), 1),
      low_primitive_(law.components(), 1) {}

// Donors blend by the largest theta that any of their new cells asks for, so the first round only
// comes near its bound. Later rounds, which go to first order, have a laxer one.
Pack LocalBounds::kept_fraction(const Cells& cells, int variable) const {
  const auto by_round = [&](double first, double later) {
    return Pack(cells.round == 0 ? first : later);
  };
  // A thin layer of light gas is a true minimum, and clipping it would leave streaks.
  if (variable == law_.variables().density) return by_round(0.9, 0.85);
  // In a cross flow hundreds of steps pass before sound can fill a dip, and their losses add up.
  const DonorFlags cross_flow(cells.subcells.cross_flow, cells.to.staggering(), cells.first,
                              law_.dimensions());
  return select(mask_of(cross_flow.any(0)), by_round(0.99999, 0.999), by_round(0.99, 0.97));
}

void LocalBounds::find_donor_minima(const Cells& cells) {
  const Box donors =
      overlapping_cells(pack_at(cells.first), cells.to.staggering(), law_.dimensions());
  fill_rows(minima_.rows(), std::numeric_limits<double>::infinity(), law_.components(), 1);
  for_each_row(donors, [&](const Index& row) {
    for (const int side : {0, 1}) {
      law_.to_primitive(cells.donors.at(row) + side, primitive_.rows(), pack_width);
      for (const int c : law_.variables().positive)
        store(minima_[c], min(load(minima_[c]), load(primitive_[c])));
    }
  });
}

Mask LocalBounds::suspects(const Cells& cells, Mask near_trouble) {
  find_donor_minima(cells);
  law_.to_primitive(cells.to.at(cells.first), primitive_.rows(), pack_width);
  Mask under(false);
  for (const int c : law_.variables().positive) {
    under = under || load(primitive_[c]) < kept_fraction(cells, c) * load(minima_[c]);
  }
  return (under && near_trouble) || !admissible_lanes(law_.variables(), primitive_.rows());
}

// A positive variable is concave in the conserved ones wherever those before it are positive, so it
// lies above its chord. Each in turn shortens the way from `low` to the new cell.
Pack LocalBounds::least_theta(const Cells& cells, ConstRows low) {
  find_donor_minima(cells);
  const ConstRows high = cells.to.at(cells.first);
  law_.to_primitive(low, low_primitive_.rows(), pack_width);
  Pack share =
      select(admissible_lanes(law_.variables(), low_primitive_.rows()), Pack(1.0), Pack(0.0));
  for (int c = 0; c < law_.components(); ++c) {
    share = select(abs(load(high[c])) < Pack(std::numeric_limits<double>::infinity()), share,
                   Pack(0.0));
  }
  for (const int positive : law_.variables().positive) {
    for (int c = 0; c < law_.components(); ++c)
      store(primitive_[c], toward(load(low[c]), load(high[c]), share));
    law_.to_primitive(primitive_.rows(), primitive_.rows(), pack_width);
    const Pack safe = load(low_primitive_[positive]);
    const Pack now = load(primitive_[positive]);
    const Pack bound = kept_fraction(cells, positive) * min(safe, load(minima_[positive]));
    const Pack cut = (safe - bound) / (safe - now);
    share *= select(now >= bound, Pack(1.0), select(cut > Pack(0.0), min(cut, 1.0), Pack(0.0)));
  }
  return 1.0 - share;
}

}  // namespace machstem
