#include "machstem/schemes/band/band_edge.hpp"

#include "machstem/equations/admissible.hpp"

namespace machstem {

BandEdgeRepair::BandEdgeRepair(Problem& problem)
    : problem_(problem),
      law_(problem.law()),
      band_(problem.bodies()->band()),
      states_(law_.components(), band_.count()),
      marks_(1, band_.count()),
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
    *marks_[k] = 1;
    ++marked;
  }
  return marked;
}

// As heat would spread in a step of its own: each new state is a mean of old ones.
Values BandEdgeRepair::mixed_in(int volume, const Link& link) const {
  Values amounts{};
  if (*marks_[volume] == 0 && *marks_[link.other] == 0) return amounts;
  const double width = std::min(band_.volumes[volume].widths[link.direction],
                                band_.volumes[link.other].widths[link.direction]);
  const double part = std::abs(link.area) * width / (4 * law_.dimensions());
  for (int c = 0; c < law_.components(); ++c)
    amounts[c] = part * (states_[link.other][c] - states_[volume][c]);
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
  const BandCells& cells = problem_.bodies()->band_cells();
  const Rows u = solution.band.rows();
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
    const int marked = mark_inadmissible(u);
    if (problem_.monitor().sum({.failed = marked}).failed == 0) break;
    mixed = std::max(mixed, marked);
    mix_marked(u);
  }
  cells.store(u, {band_.inner, round == 0 ? band_.near : band_.own}, solution.u);
  return mixed;
}

}  // namespace machstem
