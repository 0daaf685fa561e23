#include "machstem/problem/bodies/band_cells.hpp"
#include "machstem/problem/bodies/fluid_mean.hpp"
#include "machstem/problem/cell_averages.hpp"

namespace machstem {
namespace {

/// A bound on what a change of the conserved variables does to the density and the internal energy.
double relative_change(const Law& law, const double* state, const Values& change) {
  const Variables& variables = law.variables();
  const double rho = state[*variables.density];
  const double gain = change[*variables.density];
  double heat = state[*variables.energy] + law.least_pressure(state);  // what it can lose
  double heating = change[*variables.energy];
  double stirring = 0;
  for (int c = *variables.momentum; c < *variables.energy; ++c) {
    const double v = state[c] / rho;
    heat -= rho * v * v / 2;
    heating -= v * (change[c] - v * gain / 2);
    stirring += square(change[c] - v * gain) / rho;
  }
  return std::max(std::abs(gain) / rho, (std::abs(heating) + stirring) / heat);
}

/// The most of a change that keeps the volume fractions within their bounds. They change with the
/// energy, or the pressure at an interface would not stay uniform.
double share_for_volumes(const Variables& variables, const double* state, const Values& change) {
  constexpr double slack = 1e-12;
  double share = 1;
  for (int j = 0; variables.fractions && j < variables.fractions->materials; ++j) {
    const int c = variables.fractions->volume(j);
    if (change[c] < 0) share = std::min(share, (std::max(state[c], 0.0) + slack) / -change[c]);
  }
  return share;
}

/// Completes a change of the gas so that it alters no mass fraction.
void keep_fractions(const Variables& variables, const double* state, Values& change) {
  const int rho = *variables.density;
  for (int c = variables.first_mass_fraction(); c < variables.count(); ++c)
    change[c] = change[rho] * (state[c] / state[rho]);
}

}  // namespace

BandCells::BandCells(const Grid& grid, const Law& law, const BodyShapes& shapes, const Band& band,
                     Slopes& slopes, const Equilibrium* equilibrium, Unknowns unknowns)
    : grid_(grid),
      law_(law),
      shapes_(shapes),
      band_(band),
      slopes_(slopes),
      states_(law.components(), band.count()),
      shown_(law.components(), std::ssize(band.shown)) {
  if (equilibrium == nullptr) return;
  rest_field_ = &equilibrium->field(Staggering::primal, unknowns);
  rest_ = make_states();
  rest_states_ = StateTable(law.components(), band.count());
  sample(equilibrium->flow(), 0, *rest_field_, rest_.rows());
  share(rest_.rows(), rest_states_);
}

void BandCells::share(ConstRows states, const StateTable& table) const {
  table.from_rows(states, 0, band_.inner);
  band_.exchange->fill_ghosts(table);
}

void BandCells::load(const Field& u, Stretch volumes, Rows states) const {
  for (int k = volumes.begin, count = law_.components(); k < volumes.end; ++k) {
    if (!band_.volumes[k].is_plain) continue;
    const ConstRows cell = u.at(band_.volumes[k].cell);
    for (int c = 0; c < count; ++c) states[c][k] = *cell[c];
  }
}

void BandCells::store(ConstRows states, Stretch volumes, Field& u) const {
  for (int k = volumes.begin, count = law_.components(); k < volumes.end; ++k) {
    if (!band_.volumes[k].is_plain) continue;
    const Rows cell = u.at(band_.volumes[k].cell);
    for (int c = 0; c < count; ++c) *cell[c] = states[c][k];
  }
}

// The value at the centroid serves for a smooth flow, and for each side of a thin wall. But a
// charge on the ground needs its true mass. As in whole cells, a jump in a tracer must not change
// the gas.
Values BandCells::mean_of(const Flow& flow, double time, const BandPart& part) const {
  const Mesh& mesh = grid_.mesh();
  Values state = flow.conserved(mesh.wrapped(band_.volumes[part.volume].place + part.way), time);
  CellAverages averages(flow, time);
  const Vector middle = mesh.wrapped(grid_.centre(part.cell));
  if (part.is_split || !averages.jumps_in(middle, law_.components())) return state;
  const std::optional<Values> mean =
      fluid_mean(mesh, shapes_, middle, averages.cell_at(middle).widths,
                 part.size / mesh.volume(mesh.wrapped(grid_.global(part.cell))),
                 [&](const Vector& place, const Vector&) { return flow.conserved(place, time); });
  if (!mean || !std::ranges::all_of(*mean, [](double value) { return std::isfinite(value); }))
    return state;
  if (averages.jumps_in(middle, flow.carrier())) return *mean;
  const int rho = *law_.variables().density;
  for (int c = flow.carrier(); c < law_.components(); ++c)
    state[c] = state[rho] * ((*mean)[c] / (*mean)[rho]);
  return state;
}

std::string BandCells::sample(const Flow& flow, double time, const Field& u, Rows states) const {
  load(u, {0, band_.own}, states);
  std::string fault;
  for (int k = 0; k < band_.inner; ++k) {
    const ControlVolume& volume = band_.volumes[k];
    if (volume.is_plain) continue;
    for (int c = 0; c < law_.components(); ++c) states[c][k] = 0;
    for (const BandPart& part : volume.parts.of(band_.parts)) {
      const Vector place = grid_.mesh().wrapped(volume.place + part.way);
      if (fault.empty()) fault = flow.fault(place, time);
      const Values state = mean_of(flow, time, part);
      for (int c = 0; c < law_.components(); ++c)
        states[c][k] += part.size / volume.size * state[c];
    }
  }
  return fault;
}

template <class State>
void BandCells::set_means(Field& u, State state_of) const {
  double size = 0;
  for (std::size_t k = 0; k < band_.shown.size(); ++k) {
    const BandPart& part = band_.parts[band_.shown[k]];
    const auto state = state_of(k, part);
    const bool is_first = k == 0 || band_.parts[band_.shown[k - 1]].cell != part.cell;
    size = is_first ? part.size : size + part.size;
    const Rows cell = u.at(part.cell);
    for (int c = 0; c < law_.components(); ++c)
      *cell[c] = is_first ? state[c] : *cell[c] + part.size / size * (state[c] - *cell[c]);
  }
}

void BandCells::sample_cut_cells(const Flow& flow, double time, Field& u) const {
  set_means(u, [&](std::size_t /*number*/, const BandPart& part) {
    return flow.conserved(grid_.mesh().wrapped(band_.volumes[part.volume].place + part.way), time);
  });
}

// The entry after the components is the weight of what a volume has found so far.
void BandCells::adopt(Field& u, const std::function<bool(const Index&)>& unsound,
                      Rows states) const {
  constexpr int rounds = 8;
  const int count = law_.components();
  grid_.exchange(u);
  load(u, {0, band_.own}, states);
  const StateTable found(count + 1, band_.count());
  const auto include = [&](double* mean, double weight, auto value) {
    mean[count] += weight;
    for (int c = 0; c < count; ++c) mean[c] += weight / mean[count] * (value(c) - mean[c]);
  };
  const Box domain = grid_.local({{}, grid_.mesh().cells});
  const auto is_known = [&](const Index& cell) {
    return !grid_.is_window() || contains(overlap(grid_.owned(), domain), cell);
  };
  for (int k = 0; k < band_.inner; ++k) {
    for (const BandPart& part : band_.volumes[k].parts.of(band_.parts)) {
      if (!part.is_split && is_known(part.cell) && !unsound(part.cell))
        include(found[k], part.size, [&](int c) { return *u.at(part.cell)[c]; });
    }
  }
  for (int k = band_.inner; k < band_.near; ++k) {
    const Index& cell = band_.volumes[k].cell;
    if (is_known(cell) && !unsound(cell))
      include(found[k], 1, [&](int c) { return *u.at(cell)[c]; });
  }
  for (int round = 0; round < rounds; ++round) {
    band_.exchange->fill_ghosts(found);
    const StateTable next(count + 1, band_.inner);
    for (int k = 0; k < band_.inner; ++k) {
      std::copy_n(found[k], count + 1, next[k]);
      for (const Link& link : band_.links_of(k)) {
        if (found[k][count] == 0 && found[link.other][count] > 0 && link.area != 0)
          include(next[k], std::abs(link.area), [&](int c) { return found[link.other][c]; });
      }
    }
    std::copy(next[0], next[band_.inner], found[0]);
  }
  for (int k = 0; k < band_.inner; ++k) {
    for (int c = 0; c < count; ++c)
      states[c][k] = found[k][count] > 0
                         ? found[k][c]
                         : *u.at(nearest_in(grid_.owned(), band_.volumes[k].cell))[c];
  }
}

// Constant stand-ins would put a kink into the scheme's stencils, and cost it an order. Where the
// change is not small, there is a front, and it fades.
Values BandCells::extrapolated_change(int volume, const Vector& way) const {
  constexpr double large = 0.5;
  const Variables& variables = law_.variables();
  const double* own = states_[volume];
  Values change{};
  for (const Link& link : band_.links_of(volume)) {
    if (link.other == volume) continue;
    const double weight = dot(link.weight, way);
    const double denser = settles() ? 1 + slopes_.lift(volume, link.to_other, -1) : 1;
    for (int c = 0; c < variables.first_mass_fraction(); ++c) {
      const double rest = rest_field_ ? rest_states_[link.other][c] - rest_states_[volume][c] : 0;
      change[c] +=
          weight * (states_[link.other][c] - (c <= *variables.energy ? denser : 1) * own[c] - rest);
    }
  }
  const double share =
      std::min(1 / (1 + square(square(relative_change(law_, own, change) / large))),
               share_for_volumes(variables, own, change));
  for (int c = 0; c < variables.first_mass_fraction(); ++c) change[c] *= share;
  keep_fractions(variables, own, change);
  return change;
}

void BandCells::prepare_deviations(ConstRows states, double time) {
  if (settles()) slopes_.set(states, band_.inner, time);
  share(states, states_);
}

// With an equilibrium it is the deviation that is carried over, and under gravity without one the
// gas is compressed as it would be at rest.
Values BandCells::deviation_at(int volume, const Vector& way) const {
  const double denser = settles() ? 1 + slopes_.lift(volume, way, -1) : 1;
  Values deviation = extrapolated_change(volume, way);
  for (int c = 0; c < law_.components(); ++c) {
    const double rest = rest_field_ ? rest_states_[volume][c] : 0;
    deviation[c] = (law_.variables().is_volume_fraction(c) ? 1 : denser) *
                   (states_[volume][c] - rest + deviation[c]);
  }
  return deviation;
}

// Gas that is far thinner or colder than the equilibrium cannot bear all of that one's change on
// the way to a stand-in.
void BandCells::spare_thin_gas(const StandIn& part, Values& deviation) const {
  constexpr double bearable = 0.4;
  const double* rest = rest_states_[part.volume];
  Values change{};
  for (int c = 0; c < law_.components(); ++c) change[c] = *rest_field_->at(part.cell)[c] - rest[c];
  const double most = std::max(bearable, 1.5 * relative_change(law_, rest, change));
  const double asked = relative_change(law_, states_[part.volume], change);
  for (int c = 0; asked > most && c < law_.components(); ++c)
    deviation[c] -= (1 - most / asked) * change[c];
}

void BandCells::stand_in(ConstRows states, double time, Field& u) {
  const int count = law_.components();
  store(states, {0, band_.inner}, u);
  prepare_deviations(states, time);
  const StandIn* last = nullptr;
  for (const StandIn& part : band_.stand_ins) {
    const Rows cell = u.at(part.cell);
    if (last == nullptr || last->cell != part.cell) {
      for (int c = 0; c < count; ++c) *cell[c] = rest_field_ ? *rest_field_->at(part.cell)[c] : 0;
    }
    Values deviation = deviation_at(part.volume, part.way);
    if (rest_field_) spare_thin_gas(part, deviation);
    for (int c = 0; c < count; ++c) *cell[c] += part.weight * deviation[c];
    last = &part;
  }
}

/// Of the conserved variables, so that the parts add up to their volume. Mass fractions have none.
std::array<Values, max_dimensions> BandCells::gradient(int volume) const {
  constexpr double steepest = 0.4;  // of the density and the energy over a cell
  const Variables& variables = law_.variables();
  const double* own = states_[volume];
  std::array<Values, max_dimensions> gradient{};
  double trust = slopes_.trust(volume);
  if (trust == 0) return gradient;
  double change = 0;
  for (int d = 0; d < law_.dimensions(); ++d) {
    Values& slope = gradient[d];
    Values across{};
    for (int c = 0; c < variables.first_mass_fraction(); ++c) {
      for (const Link& link : band_.links_of(volume))
        slope[c] += link.weight[d] * (states_[link.other][c] - own[c]);
      across[c] = band_.volumes[volume].widths[d] * slope[c];
    }
    keep_fractions(variables, own, slope);
    change += relative_change(law_, own, across);
  }
  trust = std::min(trust, steepest / change);
  for (const BandPart& part : band_.volumes[volume].parts.of(band_.parts)) {
    Values to_part{};
    for (int c = 0; c < variables.first_mass_fraction(); ++c) {
      for (int d = 0; d < law_.dimensions(); ++d) to_part[c] += part.way[d] * gradient[d][c];
    }
    trust = std::min(trust, share_for_volumes(variables, own, to_part));
  }
  for (Values& slope : gradient) {
    for (int c = 0; c < law_.components(); ++c) slope[c] *= trust;
  }
  return gradient;
}

void BandCells::show(ConstRows states, double time, Field& u) {
  const int count = law_.components();
  store(states, {0, band_.inner}, u);
  share(states, states_);
  slopes_.set(states, band_.inner, time);
  slopes_.fit(band_.shore);
  set_means(u, [&](std::size_t k, const BandPart& part) {
    double* state = shown_[k];
    std::copy_n(states_[part.volume], count, state);
    if (const Stretch parts = band_.volumes[part.volume].parts; parts.end > parts.begin + 1) {
      const auto slope = gradient(part.volume);
      for (int d = 0; d < law_.dimensions(); ++d) {
        for (int c = 0; c < count; ++c) state[c] += part.way[d] * slope[d][c];
      }
    }
    return state;
  });
}

}  // namespace machstem
