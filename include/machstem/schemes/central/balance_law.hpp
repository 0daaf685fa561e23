// u_t + div F(u) = S(u) as a central scheme sees it: rows of flux, and a list of source terms.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "machstem/problem/problem.hpp"

namespace machstem {

/// One term of S. Its rows hold only the `components` that it acts on.
class SourceTerm {
 public:
  using Nodes = std::span<const Law::WeightedStates>;
  /// In a step, dt times these times the term adds to a cell's average and to its last moment.
  struct Weights {
    RowFactor mean{1};
    std::optional<RowFactor> moment{};
  };

  /// A term that balances a flux along the last direction must be averaged as that flux is.
  SourceTerm(Components acts_on, bool balances) : components(acts_on), balances_flux(balances) {}
  SourceTerm(const SourceTerm&) = delete;
  SourceTerm& operator=(const SourceTerm&) = delete;
  virtual ~SourceTerm() = default;

  [[nodiscard]] virtual Weights weights(const Site& /*site*/) const { return {}; }
  /// Adds dt times the term at the midpoint values `v` to all components of `out`. F[k] is the flux
  /// along the last direction, k cells further on.
  virtual void add_at_midpoints(const Site& site, ConstRows v, const ConstRows* F, double dt,
                                Rows out, int n) const = 0;
  /// Its mean over a step, in which the flux along the last direction had the mean `F`.
  virtual void find_mean(Nodes nodes, ConstRows F, Rows out, int n) const = 0;
  /// The same for a first-order step from the averages `u`. Valid until the next call.
  [[nodiscard]] virtual ConstRows first_order(const Site& site, ConstRows u, double dt,
                                              int n) const = 0;

  const Components components;
  const bool balances_flux;
};

/// With an equilibrium, the unknowns are the deviations from it, and fluxes and sources come less
/// its own.
class BalanceLaw {
 public:
  explicit BalanceLaw(Problem& problem);
  BalanceLaw(const BalanceLaw&) = delete;
  BalanceLaw& operator=(const BalanceLaw&) = delete;
  ~BalanceLaw() = default;

  void flux(const Site& site, Unknowns unknowns, int direction, ConstRows u, Rows f, int n) const;
  /// Those of all directions, one after the other.
  void fluxes(const Site& site, Unknowns unknowns, ConstRows u, Rows f, int n) const;
  /// Their weighted sum over midpoint values. `scratch` is as large as `f`.
  void mean_fluxes(SourceTerm::Nodes nodes, Rows f, Rows scratch, int n) const;

  [[nodiscard]] const std::vector<std::unique_ptr<SourceTerm>>& sources() const { return sources_; }
  /// Whether any of them acts on the averages.
  [[nodiscard]] bool has_source() const;
  /// The ratio of the `Weights` of a source that adds to the moment along `direction`, if one does.
  [[nodiscard]] std::optional<double> moment_over_mean(const Site& site, int direction) const;

  /// The field that holds the deviations of these averages, which may be their own.
  [[nodiscard]] Field& deviations(Field& averages) const;
  /// Collective. As `sweep_during_exchange`, and a sweep may read those deviations too.
  void sweep(Field& averages, double time, const Box& cells,
             const std::function<void(const Box&)>& visit) const;
  /// Collective. Fills the ghosts, and finds the deviations anew.
  void refresh(Field& averages, double time) const;
  /// The equilibrium's states, or no row.
  [[nodiscard]] ConstRows rest(const Site& site, Unknowns unknowns) const;
  /// Turns deviations into states.
  void add_rest(const Site& site, Unknowns unknowns, Rows deviations, int n) const;

 private:
  Problem& problem_;
  const Law& law_;
  const Equilibrium* equilibrium_;
  mutable Field deviations_;
  std::vector<std::unique_ptr<SourceTerm>> sources_;
};

/// Those of a radius, of gravity and of the case's formulas.
std::vector<std::unique_ptr<SourceTerm>> make_source_terms(const Problem& problem,
                                                           const BalanceLaw& balance);

}  // namespace machstem
