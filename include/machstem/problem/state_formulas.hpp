// Formulas of place, time and the state, a row at a time.
#pragma once

#include "machstem/casefile/case.hpp"
#include "machstem/equations/law.hpp"
#include "machstem/problem/coefficients.hpp"

namespace machstem {

/// The formulas may use the `state_names` of the case, and the names of further `inputs`. Of
/// those, the gas supplies `sound_speed_name` and `entropy_name`.
class StateFormulas {
 public:
  StateFormulas(const Case& spec, const Grid& grid, const Law& law, const Formulas& formulas,
                const std::vector<std::string>& inputs = {});

  /// Where to put the inputs of a row before `at`.
  [[nodiscard]] Rows inputs() const { return state_.rows(first_input_); }

  [[nodiscard]] bool uses_state() const { return uses_state_; }
  [[nodiscard]] const Evaluator& evaluator() const { return formulas_.evaluator(); }

  /// One component per formula at the conserved states `u`, valid until the next call. `times`, if
  /// set, has a time for each cell.
  [[nodiscard]] ConstRows at(const Site& site, ConstRows u, int n,
                             const double* times = nullptr) const;

 private:
  const Law& law_;
  Coefficients formulas_;
  bool uses_state_ = false;
  std::vector<std::pair<int, Gas::Property>> used_properties_;  ///< with their rows of `state_`
  std::vector<int> used_conserved_;
  int first_input_;
  RowBuffer state_;
};

}  // namespace machstem
