#include "machstem/schemes/band/band_bounds.hpp"

#include "machstem/problem/source.hpp"

namespace machstem {

BandBounds::BandBounds(Problem& problem)
    : problem_(problem),
      variables_(problem.law().variables()),
      band_(problem.bodies()->band()),
      slack_(2, band_.count()),
      offers_(2, band_.count()),
      shares_(2, band_.count()) {
  for (int k = 0; k < band_.inner; ++k)
    is_ashore_.push_back(problem.bodies()->cells().shore().has(band_.volumes[k].cell));
}

// A fraction is a quotient, and may pass a bound by round-off.
int BandBounds::set_slack(ConstRows u, int c, const Range& bounds) const {
  const double round_off = 1e-13 * std::max(std::abs(bounds[0]), std::abs(bounds[1]));
  int debtors = 0;
  for (int k = 0; k < band_.inner; ++k) {
    const double rho = u[*variables_.density][k];
    const std::array room{u[c][k] - bounds[0] * rho, bounds[1] * rho - u[c][k]};
    for (const int side : {lower_side, upper_side})
      slack_[k][side] = band_.volumes[k].size * room[side];
    if (is_ashore_[k]) {
      debtors += std::min(room[0], room[1]) < -round_off * rho ? 1 : 0;
      continue;
    }
    for (const int side : {lower_side, upper_side})
      slack_[k][side] = std::max(slack_[k][side], 1e4 * round_off * rho * band_.volumes[k].size);
  }
  return debtors;
}

double BandBounds::around(int volume, const StateTable& table, int side) const {
  double sum = 0;
  for (const Link& link : band_.links_of(volume))
    sum += link.other == volume ? 0 : table[link.other][side];
  return sum;
}

// A volume without slack passes on a little of the offers round it, which leads debts toward them.
void BandBounds::set_offers() const {
  constexpr int hops = 2;
  constexpr double relayed = 0.005;
  for (int hop = 0; hop <= hops; ++hop) {
    for (int k = 0; k < band_.inner; ++k) {
      for (const int side : {lower_side, upper_side})
        shares_[k][side] =
            std::max(slack_[k][side], hop > 0 ? relayed * around(k, offers_, side) : 0);
    }
    std::copy(shares_[0], shares_[band_.inner], offers_[0]);
    band_.exchange->fill_ghosts(offers_);
  }
}

// A debtor takes the same share of each neighbour's offer. A lender that this leaves in debt
// borrows in the next round.
void BandBounds::borrow(Rows u, int c) const {
  for (int k = 0; k < band_.inner; ++k) {
    for (const int side : {lower_side, upper_side}) {
      const double debt = -slack_[k][side];
      const double supply = debt > 0 ? around(k, offers_, side) : 0;
      shares_[k][side] = supply > 1e-100 * std::abs(debt) ? debt / supply : 0;
    }
  }
  band_.exchange->fill_ghosts(shares_);
  for (int k = 0; k < band_.inner; ++k) {
    for (const int side : {lower_side, upper_side}) {
      const double lent = offers_[k][side] * around(k, shares_, side) +
                          (shares_[k][side] > 0 ? slack_[k][side] : 0);
      u[c][k] += (2 * side - 1) * lent / band_.volumes[k].size;
    }
  }
  const BandCrossings& gates = problem_.gates();
  for (int k = 0; const auto& [volume, link] : gates.gates()) {
    const int other = band_.links[link].other;
    for (const int side : {lower_side, upper_side})
      gates.tried()[k][c] += (2 * side - 1) * (offers_[volume][side] * shares_[other][side] -
                                               shares_[volume][side] * offers_[other][side]);
    ++k;
  }
}

// What is still owed in the end is clipped.
void BandBounds::lend_masses(Rows u, const TracerRanges& tracers) const {
  constexpr int most_rounds = 12;
  const auto has_source = [&](int c) {
    return std::ranges::count(problem_.source().driven(), c) > 0;
  };
  const double* rho = u[*variables_.density];
  for (int c = variables_.first_mass_fraction(); c < variables_.count(); ++c) {
    if (has_source(c) || has_source(*variables_.density)) continue;
    const bool is_tracer = c >= variables_.first_tracer();
    const Range bounds{is_tracer ? tracers.lowest[c] : 0, is_tracer ? tracers.highest[c] : 1};
    int round = 0;
    for (; round < most_rounds &&
           problem_.monitor().sum({.pending = set_slack(u, c, bounds)}).pending > 0;
         ++round) {
      set_offers();
      borrow(u, c);
    }
    for (int k = 0; round == most_rounds && k < band_.inner; ++k) {
      if (is_ashore_[k]) u[c][k] = std::clamp(u[c][k], bounds[0] * rho[k], bounds[1] * rho[k]);
    }
  }
}

void BandBounds::clip_volumes(Rows u) const {
  for (int k = 0; variables_.fractions && k < band_.inner; ++k) {
    const Components volumes = variables_.fractions->volumes();
    double sum = 0;
    for (int c = volumes.first; c < volumes.end(); ++c) sum += u[c][k] = std::max(u[c][k], 0.0);
    for (int c = volumes.first; c < volumes.end(); ++c) u[c][k] /= sum;
  }
}

}  // namespace machstem
