// The reactions in a row of cells, as equations for the mass fractions of their species.
#pragma once

#include "machstem/problem/problem.hpp"
#include "machstem/problem/state_formulas.hpp"
#include "machstem/text/limits.hpp"

namespace machstem {

/// The *unknowns* are the mass fractions of all species but one of each family, which has the
/// rest. The energy follows from them too, so no error of integration can change a total.
class Kinetics {
 public:
  explicit Kinetics(const Problem& problem);

  [[nodiscard]] int unknowns() const { return static_cast<int>(unknown_.size()); }
  /// The built-in fields that the rates use.
  [[nodiscard]] const Quantities& fields() const { return fields_; }

  /// Takes the conserved states that a span starts from, and sets their unknowns. Both `u` and
  /// the values of the `fields` must stay as they are until `finish`.
  void begin(const Site& site, ConstRows u, ConstRows fields, int n, Rows y);
  /// Takes the reactions back as far as a reactant is below 0, in place. Returns whether any was;
  /// then `begin` again.
  bool repay_debts(Rows u, double spared = 0) const;
  /// dy/dt, at a time for each cell.
  void find_rates(ConstRows y, const double* times, Rows rates) const;
  /// Whether the first pack makes an admissible state.
  [[nodiscard]] Mask admits(ConstRows y) const;
  /// Changes the states, in place, by as much of the way to `y` as keeps the species within bounds.
  void finish(ConstRows y, Rows u) const;

 private:
  struct Member {
    std::optional<int> component;  ///< of its mass; the first material and a mere product have none
    std::optional<int> volume;     ///< of a material
    bool is_named;
    int dependent;  ///< the one of its family that is no unknown
    double energy;
    double R;  ///< in a mixture of ideal gases; else 1
  };
  using PerSpecies = std::array<Pack, 2 * max_reactions>;

  [[nodiscard]] PerSpecies changes_at(ConstRows y, int i) const;
  [[nodiscard]] Pack fraction_of(int s, int i) const;
  void apply(const PerSpecies& change, int i, Rows u) const;
  void keep_within_bounds(PerSpecies& change, int i) const;
  void move_volumes(const PerSpecies& change, int i, Rows out) const;
  void set_state(const PerSpecies& change, int i, bool is_clipped, Rows out) const;

  const Law& law_;
  int density_;
  std::vector<Member> species_;
  std::vector<ReactionNetwork::Path> paths_;
  std::vector<int> unknown_;
  Quantities fields_;
  StateFormulas rates_;
  RowBuffer start_;  ///< the mass fraction of each species, within 0 and 1
  RowBuffer state_, now_;

  // Of the present row.
  Site site_;
  ConstRows u_;
  int n_ = 0;
};

}  // namespace machstem
