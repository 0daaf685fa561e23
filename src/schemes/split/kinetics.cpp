#include "machstem/schemes/split/kinetics.hpp"

#include <algorithm>

#include "machstem/casefile/built_in_fields.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/equations/admissible.hpp"
#include "machstem/equations/parcels.hpp"
#include "machstem/schemes/fractions/fractions.hpp"

namespace machstem {
namespace {

Pack within_unit(Pack Y) { return min(max(Y, Pack(0.0)), Pack(1.0)); }

Formulas rate_formulas(const Case& spec) {
  Formulas rates;
  for (const ReactionSpec& reaction : spec.reactions) rates.push_back(reaction.rate);
  return rates;
}

Quantities fields_in_rates(const Case& spec) {
  const std::vector<std::string> offered = field_names_in_formulas(spec);
  std::vector<std::string> names = state_names(spec);
  names.insert(names.end(), offered.begin(), offered.end());
  const Evaluator rates(spec.scope, rate_formulas(spec), names);
  Quantities used;
  for (const std::string& name : offered) {
    if (rates.uses(name)) used.push_back({name, std::nullopt});
  }
  return used;
}

std::vector<std::string> names_of_fields(const Quantities& fields) {
  std::vector<std::string> names;
  for (const Quantity& field : fields) names.push_back(field.name);
  return names;
}

/// The one that follows from the others of its family. It should not burn itself: a nudge of any
/// other would take it below 0 where it has run out, and spoil the Jacobian.
int dependent_species(const ReactionNetwork& network, int family) {
  const auto burns = [&](int s) {
    return std::ranges::any_of(network.paths, [&](const auto& path) { return path.from == s; });
  };
  int found = -1;
  for (int s = 0; s < std::ssize(network.species); ++s) {
    if (network.species[s].family == family && (found < 0 || burns(found) || !burns(s))) found = s;
  }
  return found;
}

}  // namespace

Kinetics::Kinetics(const Problem& problem)
    : law_(problem.law()),
      density_(*law_.variables().density),
      fields_(fields_in_rates(problem.spec())),
      rates_(problem.spec(), problem.grid(), law_, rate_formulas(problem.spec()),
             names_of_fields(fields_)),
      state_(law_.components(), problem.grid().longest_row()) {
  ReactionNetwork network;
  for (const ReactionSpec& reaction : problem.spec().reactions) network.add(reaction);
  paths_ = network.paths;
  const Variables& variables = law_.variables();
  const int count = static_cast<int>(network.species.size());
  for (const auto& [name, family, energy] : network.species) {
    const auto place_among = [&, &name = name](const auto& names) -> std::optional<int> {
      const auto found = std::ranges::find(names, name);
      return found == names.end() ? std::nullopt : std::optional<int>(found - names.begin());
    };
    const std::optional<int> primitive = place_among(variables.primitive);
    const int dependent = dependent_species(network, family);
    if (dependent != std::ssize(species_)) unknown_.push_back(static_cast<int>(species_.size()));
    const bool is_material = primitive && variables.is_volume_fraction(*primitive);
    const Materials& materials = problem.spec().equations.materials;
    const double R =
        is_material && are_ideal(materials)
            ? materials[*primitive - variables.fractions->first].constant("gas_constant")
            : 1;
    species_.push_back({place_among(variables.conserved), is_material ? primitive : std::nullopt,
                        !name.empty(), dependent, energy, R});
  }
  for (RowBuffer* rows : {&start_, &now_}) *rows = RowBuffer(count, problem.grid().longest_row());
}

Pack Kinetics::fraction_of(int s, int i) const {
  const std::optional<int> c = species_[s].component;
  return (c ? load(u_[*c] + i) : Parcels(law_, u_ + i).mass(0)) / load(u_[density_] + i);
}

// A product without a name is whatever its tracer is not, so a negative rate may bring that back.
void Kinetics::begin(const Site& site, ConstRows u, ConstRows fields, int n, Rows y) {
  site_ = site;
  u_ = u;
  n_ = n;
  copy_rows(fields, rates_.inputs(), static_cast<int>(fields_.size()), n);
  for (int i = 0; i < n; i += pack_width) {
    for (int s = 0; s < std::ssize(species_); ++s) {
      if (species_[s].is_named) store(start_[s] + i, within_unit(fraction_of(s, i)));
    }
    for (const auto [from, to] : paths_) {
      if (!species_[to].is_named) store(start_[to] + i, 1.0 - load(start_[from] + i));
    }
    for (int k = 0; k < unknowns(); ++k) store(y[k] + i, load(start_[unknown_[k]] + i));
  }
}

Kinetics::PerSpecies Kinetics::changes_at(ConstRows y, int i) const {
  PerSpecies change;
  std::fill_n(change.begin(), species_.size(), Pack(0.0));
  for (int k = 0; k < unknowns(); ++k) {
    const int s = unknown_[k];
    change[s] = load(y[k] + i) - load(start_[s] + i);
    change[species_[s].dependent] -= change[s];
  }
  return change;
}

// A material that loses mass loses its volume in proportion, and those that gain mass share that.
void Kinetics::move_volumes(const PerSpecies& change, int i, Rows out) const {
  PerSpecies freed;
  PerSpecies gained;
  for (int s = 0; s < std::ssize(species_); ++s) freed[s] = gained[s] = 0.0;
  for (int s = 0; s < std::ssize(species_); ++s) {
    if (!species_[s].volume) continue;
    double* alpha = out[*species_[s].volume];
    const Pack lost =
        select(change[s] < Pack(0.0),
               load(alpha) * min(-change[s] / load(start_[s] + i), Pack(1.0)), Pack(0.0));
    store(alpha, load(alpha) - lost);
    freed[species_[s].dependent] += lost * (1 / species_[s].R);
    gained[species_[s].dependent] += max(change[s], Pack(0.0));
  }
  for (int s = 0; s < std::ssize(species_); ++s) {
    if (!species_[s].volume) continue;
    double* alpha = out[*species_[s].volume];
    const int family = species_[s].dependent;
    const Pack volume = species_[s].R * freed[family] * (change[s] / gained[family]);
    store(alpha, load(alpha) + select(change[s] > Pack(0.0), volume, Pack(0.0)));
  }
  if (std::ranges::any_of(species_, [](const Member& one) { return one.R != 1; }))
    make_unit_volume(law_.variables().fractions.value(), out, pack_width);
}

/// Of a pack. A rate must never see a ripple below 0, and so gets a state that `is_clipped`.
void Kinetics::set_state(const PerSpecies& change, int i, bool is_clipped, Rows out) const {
  const Variables& variables = law_.variables();
  for (int c = 0; c < law_.components(); ++c) store(out[c], load(u_[c] + i));
  const Pack rho = load(out[density_]);
  Pack heat(0.0);
  for (int s = 0; s < std::ssize(species_); ++s) {
    heat -= species_[s].energy * change[s];
    const std::optional<int> c = species_[s].component;
    if (!c) continue;
    const Pack Y = load(start_[s] + i) + change[s];
    const Pack before = load(out[*c]);
    // What burns out leaves no round-off below 0.
    const Pack after = max(min(before, Pack(0.0)), fma(rho, change[s], before));
    store(out[*c], is_clipped ? rho * within_unit(Y) : after);
  }
  store(out[*variables.energy], fma(rho, heat, load(out[*variables.energy])));
  if (!variables.fractions) return;
  move_volumes(change, i, out);
  for (const Member& one : species_) {
    if (is_clipped && one.volume) store(out[*one.volume], max(load(out[*one.volume]), Pack(0.0)));
  }
}

// A rate that does not vanish with its reactant must be stopped, and smoothly. So it fades over a
// trace beyond the bound, which `keep_within_bounds` takes back. Within the bounds it is the case's
// own, however little is left. Only a species that starts on its bound fades before it.
void Kinetics::find_rates(ConstRows y, const double* times, Rows rates) const {
  constexpr double trace = 1e-9;
  for (int i = 0; i < n_; i += pack_width) {
    const PerSpecies change = changes_at(y, i);
    set_state(change, i, true, state_.rows() + i);
    for (int s = 0; s < std::ssize(species_); ++s)
      store(now_[s] + i, load(start_[s] + i) + change[s]);
  }
  const ConstRows given = rates_.at(site_, state_.rows(), n_, times);
  for (int i = 0; i < n_; i += pack_width) {
    const auto fade = [&](Pack left, Pack at_first) {
      return within_unit(left * (1 / trace) + select(at_first > Pack(0.0), Pack(1.0), Pack(0.0)));
    };
    const auto way_open = [&](int from, int to) {
      const Pack supply = fade(load(now_[from] + i), load(start_[from] + i));
      if (!species_[to].is_named) return supply;
      return min(supply, fade(1.0 - load(now_[to] + i), 1.0 - load(start_[to] + i)));
    };
    PerSpecies gain;
    std::fill_n(gain.begin(), species_.size(), Pack(0.0));
    for (int r = 0; const auto [from, to] : paths_) {
      const Pack rate = load(given[r++] + i);
      const Pack open = select(rate < Pack(0.0), way_open(to, from), way_open(from, to));
      const Mask is_spent = load(now_[from] + i) <= Pack(0.0) && !(abs(rate) < Pack(HUGE_VAL));
      const Pack flow = select(open == Pack(0.0) || is_spent, Pack(0.0), open * rate);
      gain[from] -= flow;
      gain[to] += flow;
    }
    for (int k = 0; k < unknowns(); ++k) store(rates[k] + i, gain[unknown_[k]]);
  }
}

// A reactant that overshoots 0 would have taken too much of its partners along.
Mask Kinetics::admits(ConstRows y) const {
  constexpr double overshoot = 1e-6;
  const PerSpecies change = changes_at(y, 0);
  set_state(change, 0, true, state_.rows());
  law_.to_primitive(state_.rows(), state_.rows(), pack_width);
  Mask good = admissible_lanes(law_, state_.rows());
  for (const auto [from, to] : paths_)
    good =
        good && (Mask(paths_.size() == 1) || load(start_[from]) + change[from] > Pack(-overshoot));
  return good;
}

// What has overshot a bound stops there, and the larger of its family's losses and gains is cut
// down to the other.
void Kinetics::keep_within_bounds(PerSpecies& change, int i) const {
  PerSpecies lost;
  PerSpecies gained;
  for (int s = 0; s < std::ssize(species_); ++s) lost[s] = gained[s] = 0.0;
  for (int s = 0; s < std::ssize(species_); ++s) {
    const Pack Y = load(start_[s] + i);
    change[s] = max(-Y, change[s]);
    if (species_[s].is_named) change[s] = min(1.0 - Y, change[s]);
    lost[species_[s].dependent] += max(Pack(0.0), -change[s]);
    gained[species_[s].dependent] += max(Pack(0.0), change[s]);
  }
  for (int s = 0; s < std::ssize(species_); ++s) {
    const int family = species_[s].dependent;
    const Pack own = select(change[s] < Pack(0.0), lost[family], gained[family]);
    const Pack other = select(change[s] < Pack(0.0), gained[family], lost[family]);
    change[s] = select(own > other, change[s] * (other / own), change[s]);
  }
}

void Kinetics::finish(ConstRows y, Rows u) const {
  for (int i = 0; i < n_; i += pack_width) {
    PerSpecies change = changes_at(y, i);
    keep_within_bounds(change, i);
    apply(change, i, u);
  }
}

void Kinetics::apply(const PerSpecies& change, int i, Rows u) const {
  set_state(change, i, false, state_.rows());
  for (int c = density_ + 1; c < law_.components(); ++c)
    store(u[c] + i, select(first_lanes(n_ - i), load(state_[c]), load(u[c] + i)));
}

// Behind a front every ripple above 0 burns, so those below would find no lender, and pile up.
bool Kinetics::repay_debts(Rows u, double spared) const {
  const double least = std::max(spared, 1e-12);
  bool found = false;
  for (int i = 0; i < n_; i += pack_width) {
    for (const auto [from, to] : paths_) {
      const Pack debt = -fraction_of(from, i);
      const Mask owes = debt > Pack(least) && first_lanes(n_ - i);
      if (!any(owes)) continue;
      PerSpecies change;
      std::fill_n(change.begin(), species_.size(), Pack(0.0));
      const Pack spare = species_[to].is_named ? max(fraction_of(to, i), Pack(0.0)) : debt;
      change[from] = select(owes, min(debt, spare), Pack(0.0));
      change[to] = -change[from];
      apply(change, i, u);
      found = true;
    }
    for (const auto [from, to] : paths_) {  // a material may owe volume, though it owes no mass
      if (!species_[from].volume || !species_[to].volume) continue;
      double* debtor = u[*species_[from].volume] + i;
      double* product = u[*species_[to].volume] + i;
      const Mask owes = load(debtor) < Pack(-least) && first_lanes(n_ - i);
      if (!any(owes)) continue;
      const Pack paid = select(owes, min(-load(debtor), max(load(product), Pack(0.0))), Pack(0.0));
      store(debtor, load(debtor) + paid);
      store(product, load(product) - paid);
      found = true;
    }
  }
  return found;
}

}  // namespace machstem
