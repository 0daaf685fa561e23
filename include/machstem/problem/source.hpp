// The right-hand side of the conservation law: gravity and formulas.
#pragma once

#include <optional>
#include <vector>

#include "machstem/problem/state_formulas.hpp"

namespace machstem {

class Source {
 public:
  Source(const Case& spec, const Grid& grid, const Law& law);

  [[nodiscard]] bool present() const { return gravity_ || (terms_ && !split_); }

  /// Adds `weight` times the source at the conserved states `u` to `out`, which is not `u`. If
  /// `balanced` is set, the weight of those states is left out.
  void add(const Site& site, ConstRows u, double weight, Rows out, int n,
           ConstRows balanced = {}) const;

  /// The speed that gravity gives to gas at rest while it falls through half a cell, on this block.
  /// It bounds the step in gas so cold that its waves would not.
  [[nodiscard]] Vector fall_speeds(double time) const;

  /// The formulas, if they use the state and so can be stiff; else null.
  [[nodiscard]] const StateFormulas* state_terms() const {
    return terms_ && terms_->uses_state() ? &*terms_ : nullptr;
  }
  /// The formulas that `add` takes, if there are any.
  [[nodiscard]] const StateFormulas* formulas() const {
    return terms_ && !split_ ? &*terms_ : nullptr;
  }

  /// While the formulas are split off, `add` leaves them out.
  void split_off(bool split) { split_ = split; }
  /// The components that have a formula.
  [[nodiscard]] const std::vector<int>& driven() const { return driven_; }
  /// dS_i/du_j of the m driven components, in row i m + j, by differences. Valid until the next
  /// call.
  [[nodiscard]] ConstRows jacobian(const Site& site, ConstRows u, int n,
                                   const double* times = nullptr) const;
  /// An estimate of the largest eigenvalue of that matrix on this block. Zero in a steady run,
  /// which splits nothing off.
  [[nodiscard]] double stiffness(const Field& u, double time) const;
  /// The natural size of each conserved variable. Valid until the next call.
  [[nodiscard]] ConstRows scales(ConstRows u, int n) const;

 private:
  const Grid& grid_;
  const Law& law_;
  bool steady_;
  std::optional<Coefficients> gravity_;
  std::optional<StateFormulas> terms_;
  bool split_ = false;
  std::vector<int> driven_;
  RowBuffer excess_density_, scales_, moved_, unmoved_terms_, jacobian_;
  mutable std::optional<Vector> fall_speeds_;  ///< unless gravity depends on time
};

}  // namespace machstem
