#include "machstem/schemes/central/bounds/local_bounds.hpp"

#include "machstem/core/row_algebra.hpp"
#include "machstem/equations/admissible.hpp"
#include "machstem/equations/pressure_scale.hpp"

namespace machstem {

namespace {

/// The share of a primitive state's volume that its main material leaves to the others.
Pack impurity(const Variables& variables, ConstRows w) {
  if (!variables.fractions) return 0.0;
  Pack all(0.0);
  Pack most(0.0);
  for (int j = 0; j < variables.fractions->materials; ++j) {
    const Pack volume = abs(load(w[variables.fractions->volume(j)]));
    all += volume;
    most = max(volume, most);
  }
  return 1.0 - most / all;
}

}  // namespace

LocalBounds::LocalBounds(const Law& law, const Tuning& tuning)
    : law_(law),
      tuning_(tuning),
      primitive_(law.components(), 1),
      low_primitive_(law.components(), 1) {}

// A liquid may lose only that share of its pressure. At an interface, though, the least ripple of
// its volume moves the pressure by more, and first-order steps would smear the liquid into a mist.
Pack LocalBounds::kept_of(ConstRows w, Pack height, Pack floor, Pack fraction) const {
  if (all(floor == Pack(0.0))) return fraction * height;
  constexpr double wholly_mixed = 1e-3;
  const Pack mixed = min(impurity(law_.variables(), w) * (1 / wholly_mixed), Pack(1.0));
  const Pack scale = max(pressure_scale(height + floor, floor), mixed * height);
  return select(floor == Pack(0.0), fraction * height, height - (1.0 - fraction) * scale);
}

// Away from a contact, a thin layer of light gas behind a shock is a true minimum. Clipping it
// would leave streaks, so there the density may fall much.
Pack LocalBounds::kept_fraction(const Cells& cells, int variable) const {
  const Variables& variables = law_.variables();
  const Pack kept =
      variables.energy && variable == variables.density
          ? select(mask_of(cells.contact), Pack(tuning_.kept), Pack(1 / tuning_.much))
          : select(mask_of(cells.cross_flow), Pack(tuning_.kept_in_cross_flow), Pack(tuning_.kept));
  return cells.first_round ? kept : tuning_.later_rounds * square(kept);
}

Mask LocalBounds::suspects(const Cells& cells, Mask near_trouble) const {
  const ConstRows w = cells.states.own();
  Mask under(false);
  for (const int c : law_.variables().positive) {
    const Pack floor = law_.floor(c, w);
    under = under || load(w[c]) - floor <
                         kept_of(w, cells.states.least(c) - floor, floor, kept_fraction(cells, c));
  }
  return (under && near_trouble) || !admissible_lanes(law_, w);
}

// A positive variable is concave in the conserved ones wherever those before it are positive, so it
// lies above its chord. Each in turn shortens the way from `low` to the new cell.
Pack LocalBounds::least_theta(const Cells& cells, ConstRows high, ConstRows low) {
  law_.to_primitive(low, low_primitive_.rows(), pack_width);
  Pack share = select(admissible_lanes(law_, low_primitive_.rows()), Pack(1.0), Pack(0.0));
  for (int c = 0; c < law_.components(); ++c) {
    share = select(abs(load(high[c])) < Pack(std::numeric_limits<double>::infinity()), share,
                   Pack(0.0));
  }
  for (const int positive : law_.variables().positive) {
    for (int c = 0; c < law_.components(); ++c)
      store(primitive_[c], toward(load(low[c]), load(high[c]), share));
    law_.to_primitive(primitive_.rows(), primitive_.rows(), pack_width);
    const Pack floor = law_.floor(positive, primitive_.rows());
    const Pack safe = load(low_primitive_[positive]) - law_.floor(positive, low_primitive_.rows());
    const Pack now = load(primitive_[positive]) - floor;
    // A liquid donor may have a tension that the new cell could not bear.
    const Pack least = cells.states.least(positive) - floor;
    const Pack bound =
        kept_of(cells.states.own(), select(least > Pack(0.0), min(safe, least), 0.5 * safe), floor,
                kept_fraction(cells, positive));
    const Pack cut = (safe - bound) / (safe - now);
    share *= select(now >= bound, Pack(1.0), select(cut > Pack(0.0), min(cut, 1.0), Pack(0.0)));
  }
  if (!law_.needs_warmth()) return 1.0 - share;
  for (int c = 0; c < law_.components(); ++c)
    store(primitive_[c], toward(load(low[c]), load(high[c]), share));
  law_.to_primitive(primitive_.rows(), primitive_.rows(), pack_width);
  return select(law_.gas()->is_warm(primitive_.rows()), 1.0 - share, Pack(1.0));
}

}  // namespace machstem
