#include "machstem/schemes/band/band_edge.hpp"

#include "machstem/equations/admissible.hpp"

namespace machstem {

BandEdgeRepair::BandEdgeRepair(Problem& problem)
    : problem_(problem),
      law_(problem.law()),
      band_(problem.bodies()->band()),
      states_(law_.components(), band_.count()),
      expected_(law_.components(), band_.count()),
      marks_(mark_count, band_.count()),
      primitive_(law_.components(), pack_width) {}

void BandEdgeRepair::share(ConstRows u) {
  states_.from_rows(u, 0, band_.own);
  band_.exchange->fill_ghosts(states_);
}

/// The share of a change that takes at most a fifth of a state's density and internal energy.
double BandEdgeRepair::bearable(const double* state, const Values& change) const {
  constexpr double most = 0.2;
  const Variables& variables = law_.variables();
  const double rho = state[*variables.density];
  const double gain = change[*variables.density];
  double heat = state[*variables.energy] + law_.least_pressure(state);
  double heating = change[*variables.energy];
  double stirring = 0;
  for (int d = 0; d < law_.dimensions(); ++d) {
    const double v = state[*variables.momentum + d] / rho;
    const double push = change[*variables.momentum + d];
    heat -= rho * v * v / 2;
    heating -= v * (push - v * gain / 2);
    stirring += square(push - v * gain) / (2 * rho);
  }
  const double loss = std::max({-gain / rho, -heating / heat + std::sqrt(most * stirring / heat)});
  return loss > most ? most / loss : 1;
}

int BandEdgeRepair::mark_inadmissible(Rows u) {
  if (!law_.replace_inadmissible(u, u, band_.own)) return 0;
  int marked = 0;
  for (int k = 0; k < band_.own; ++k) {
    if (k % pack_width == 0) law_.to_primitive(u + k, primitive_.rows(), pack_width);
    if (is_admissible(law_, primitive_.rows() + k % pack_width)) continue;
    marks_[k][unsound] = 1;
    ++marked;
  }
  return marked;
}

/// The volume that a link may swap in one round.
double BandEdgeRepair::swappable(int volume, const Link& link) const {
  const double width = std::min(band_.volumes[volume].widths[link.direction],
                                band_.volumes[link.other].widths[link.direction]);
  return std::abs(link.area) * width / (4 * law_.dimensions());
}

/// By how much the density of a volume at a contact lies beyond those that the band expected there
/// and beside it; negative if below. As in the central schemes, sound widens the bounds.
double BandEdgeRepair::overshoot(int volume) const {
  constexpr double contrast = 1.1;
  constexpr double negligible = 1e-4;
  constexpr double smooth = 5e-4;  // at a peak, the two solvers differ by their errors
  const Variables& variables = law_.variables();
  const auto range_of = [&](auto value) {
    std::array range{value(expected_[volume]), value(expected_[volume])};
    for (const Link& link : band_.links_of(volume)) {
      const double other = value(expected_[link.other]);
      range = {std::min(range[0], other), std::max(range[1], other)};
    }
    return range;
  };
  const double rho = states_[volume][*variables.density];
  const auto [lightest, densest] = range_of([&](const double* u) { return u[*variables.density]; });
  const double excess = rho - std::clamp(rho, lightest, densest);
  if (std::abs(excess) < (densest < contrast * lightest ? smooth : negligible) * rho) return 0;
  const auto pressure = [&](const double* u) {
    Values w = values_at({u, 1}, law_.components());
    law_.gas()->to_primitive(w.data());
    return w[*variables.pressure];
  };
  const double p = pressure(states_[volume]);
  const auto [least, most] = range_of(pressure);
  const double sound =
      (std::max(most, p) - std::min(least, p)) / (p - law_.least_pressure(states_[volume]));
  return std::copysign(std::fmax(std::abs(excess) - 2 * rho * std::abs(sound), 0.0), excess);
}

// The case's scheme keeps no bounds in the band, and its ripples reach the first cells outside.
int BandEdgeRepair::mark_overshoots() {
  const int rho = *law_.variables().density;
  int marked = 0;
  for (int k = 0; k < band_.near; ++k) {
    const double excess = states_[k][rho] != expected_[k][rho] ? overshoot(k) : 0;
    if (excess == 0) continue;
    double most = 0;
    for (const Link& link : band_.links_of(k))
      most +=
          swappable(k, link) * std::max((states_[k][rho] - states_[link.other][rho]) / excess, 0.0);
    marks_[k][beyond] = std::copysign(std::min(band_.volumes[k].size / most, 1.0), excess);
    ++marked;
  }
  return marked;
}

// As heat would spread in a step of its own: each new state is a mean of old ones.
Values BandEdgeRepair::mixed_in(int volume, const Link& link) const {
  const int rho = *law_.variables().density;
  const auto wish = [&](int own, int other) {
    const double excess = states_[own][rho] - states_[other][rho];
    return std::max(marks_[own][unsound],
                    excess * marks_[own][beyond] > 0 ? std::abs(marks_[own][beyond]) : 0);
  };
  const double share = std::max(wish(volume, link.other), wish(link.other, volume));
  Values amounts{};
  for (int c = 0; share > 0 && c < law_.components(); ++c)
    amounts[c] = share * swappable(volume, link) * (states_[link.other][c] - states_[volume][c]);
  return amounts;
}

void BandEdgeRepair::mix_marked(Rows u) {
  share(u);
  band_.exchange->fill_ghosts(marks_);
  const CellBits& in_band = problem_.bodies()->cells().covered(Staggering::primal);
  for (int k = 0; k < band_.own; ++k) {
    const ControlVolume& volume = band_.volumes[k];
    for (const Link& link : band_.links_of(k)) {
      const Values amounts = mixed_in(k, link);
      for (int c = 0; c < law_.components(); ++c) u[c][k] += amounts[c] / volume.size;
      const Index& other = band_.volumes[link.other].cell;
      if (problem_.crossings() != nullptr && k >= band_.inner && link.area < 0 &&
          !in_band.has(other))
        problem_.crossings()->carry({other}, {volume.cell}, amounts.data());
    }
  }
  const BandCrossings& gates = problem_.gates();
  for (int k = 0; const auto& [volume, link] : gates.gates()) {
    const Values amounts = mixed_in(volume, band_.links[link]);
    for (int c = 0; c < law_.components(); ++c) gates.tried()[k][c] += amounts[c];
    ++k;
  }
  marks_.clear(band_.count());
}

/// Tells the gates on an edge of amounts that the band had sent out, and has taken back.
void BandEdgeRepair::record_return(const BandEdge& edge, const Values& change, double size) const {
  const BandCrossings& gates = problem_.gates();
  for (int k = 0; const auto& [volume, link] : gates.gates()) {
    for (int c = 0; band_.links[link].slot / 2 == edge.face && c < law_.components(); ++c)
      gates.tried()[k][c] += (volume == edge.inner ? size : -size) * change[c];
    ++k;
  }
}

int BandEdgeRepair::reconcile(const StateTable& of_band, const StateTable& of_scheme,
                              Solution& solution) {
  constexpr int most_rounds = 40;
  constexpr int rounds_at_contacts = 6;
  const BandCells& cells = problem_.bodies()->band_cells();
  const Rows u = solution.band.rows();
  share(u);
  std::swap(expected_, states_);
  cells.load(solution.u, {band_.inner, band_.own}, u);
  share(u);
  for (std::ptrdiff_t k = 0; const BandEdge& edge : band_.edges) {
    const double inner_size = band_.volumes[edge.inner].size;
    const double outer_size = band_.volumes[edge.outer].size;
    Values change{};
    for (int c = 0; c < law_.components(); ++c)
      change[c] =
          edge.outward * (of_band[k][c] - of_scheme[problem_.watched().of_edge(k)][c]) / outer_size;
    const double borne = bearable(states_[edge.outer], change);
    for (int c = 0; c < law_.components(); ++c) {
      if (edge.outer < band_.own) u[c][edge.outer] += borne * change[c];
      if (edge.inner < band_.own)
        u[c][edge.inner] += (1 - borne) * (outer_size / inner_size) * change[c];
    }
    if (borne < 1) record_return(edge, change, (1 - borne) * outer_size);
    ++k;
  }
  int mixed = 0;
  int round = 0;
  for (; round < most_rounds; ++round) {
    Counters own{.failed = mark_inadmissible(u)};
    if (round < rounds_at_contacts) {
      share(u);
      own.pending = mark_overshoots();
    }
    const Counters all = problem_.monitor().sum(own);
    if (all.failed + all.pending == 0) break;
    mixed = std::max(mixed, static_cast<int>(own.failed));
    mix_marked(u);
  }
  cells.store(u, {band_.inner, round == 0 ? band_.near : band_.own}, solution.u);
  return mixed;
}

}  // namespace machstem
