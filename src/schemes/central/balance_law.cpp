#include "machstem/schemes/central/balance_law.hpp"

#include <algorithm>

#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/equilibrium.hpp"
#include "machstem/problem/overlap.hpp"

namespace machstem {

BalanceLaw::BalanceLaw(Problem& problem)
    : problem_(problem),
      law_(problem.law()),
      equilibrium_(problem.equilibrium()),
      sources_(make_source_terms(problem, *this)) {
  if (equilibrium_ != nullptr) deviations_ = Field::scratch(problem.grid(), law_.components());
}

void BalanceLaw::flux(const Site& site, Unknowns unknowns, int direction, ConstRows u, Rows f,
                      int n) const {
  law_.flux(site, direction, u, f, n);
  if (equilibrium_ != nullptr) equilibrium_->subtract_flux(site, unknowns, direction, f, n);
}

void BalanceLaw::fluxes(const Site& site, Unknowns unknowns, ConstRows u, Rows f, int n) const {
  law_.fluxes(site, u, f, n);
  for (int d = 0; equilibrium_ != nullptr && d < law_.dimensions(); ++d)
    equilibrium_->subtract_flux(site, unknowns, d, f.from(d * law_.components()), n);
}

// Each node loses the equilibrium's flux before it is weighted, so that rest gives exactly zero.
void BalanceLaw::mean_fluxes(SourceTerm::Nodes nodes, Rows f, Rows scratch, int n) const {
  if (equilibrium_ == nullptr) return law_.mean_fluxes(nodes, f, scratch, n);
  const int count = law_.dimensions() * law_.components();
  fill_rows(f, 0, count, n);
  for (const Law::WeightedStates& node : nodes) {
    fluxes(node.site, Unknowns::points, node.u, scratch, n);
    add_scaled(node.weight, scratch, f, count, n);
  }
}

std::optional<double> BalanceLaw::moment_over_mean(const Site& site, int direction) const {
  for (const auto& term : sources_) {
    const auto [mean, moment] = term->weights(site);
    if (moment && direction == law_.dimensions() - 1) return moment->common / mean.common;
  }
  return {};
}

bool BalanceLaw::has_source() const {
  return std::ranges::any_of(sources_, [](const auto& term) { return term->components.count > 0; });
}

Field& BalanceLaw::deviations(Field& averages) const {
  return equilibrium_ != nullptr ? deviations_ : averages;
}

void BalanceLaw::sweep(Field& averages, double time, const Box& cells,
                       const std::function<void(const Box&)>& visit) const {
  if (equilibrium_ == nullptr)
    return sweep_during_exchange(problem_, averages, Unknowns::averages, time, cells, visit);
  refresh(averages, time);
  sweep_round_hollows(problem_, cells, visit);
}

void BalanceLaw::refresh(Field& averages, double time) const {
  problem_.fill_ghosts(averages, Unknowns::averages, time);
  if (equilibrium_ == nullptr) return;
  deviations_.move_to(averages.staggering());
  const auto whole = [](const Field& field) {
    return Rows{field.storage().data(), field.layout().size};
  };
  add_rows(whole(averages), -1,
           whole(equilibrium_->field(averages.staggering(), Unknowns::averages)),
           whole(deviations_), law_.components(), static_cast<int>(averages.layout().size));
}

ConstRows BalanceLaw::rest(const Site& site, Unknowns unknowns) const {
  if (equilibrium_ == nullptr) return {};
  return equilibrium_->field(site.staggering(), unknowns).at(site.first);
}

void BalanceLaw::add_rest(const Site& site, Unknowns unknowns, Rows deviations, int n) const {
  if (equilibrium_ != nullptr)
    add_scaled(1, rest(site, unknowns), deviations, law_.components(), n);
}

}  // namespace machstem
