// Formulas of place, and perhaps of time and state, read a row at a time.
#pragma once

#include <array>
#include <memory>

#include "machstem/formulas/formula.hpp"
#include "machstem/grid/field.hpp"

namespace machstem {

/// Formulas that depend on neither time nor state are evaluated once for each kind of site, and
/// so are such definitions within other formulas.
class Coefficients {
 public:
  Coefficients(const Grid& grid, const Scope& scope, const Formulas& formulas,
               const std::vector<std::string>& state_names = {});

  /// One component per formula, valid until the next call. `state` has one per state name.
  /// `times`, if set, has a time for each cell.
  [[nodiscard]] ConstRows at(const Site& site, int n, ConstRows state = {},
                             const double* times = nullptr) const;

  [[nodiscard]] const Evaluator& evaluator() const { return evaluator_; }

 private:
  void set_aside_definitions(const Scope& scope, const Formulas& formulas,
                             const std::vector<std::string>& state_names);
  void evaluate(const Site& site, int n, ConstRows state, const double* times, Rows out) const;
  [[nodiscard]] const double* coordinates(int d, unsigned faces) const;
  [[nodiscard]] ConstRows places(const Site& site, int n) const;

  const Grid& grid_;
  Evaluator evaluator_;
  int count_;
  int state_count_;
  bool uses_state_ = false;
  bool uses_time_ = false;
  bool needs_place_ = false;
  bool uniform_ = false;
  RowBuffer row_, places_, arguments_;
  mutable std::array<std::array<std::vector<double>, 2>, max_dimensions> coordinates_;
  /// If there are definitions of place alone: those, and the formulas that take them as arguments.
  std::unique_ptr<Coefficients> definitions_;
  std::unique_ptr<Evaluator> remainder_;
  mutable std::array<Field, 1U << max_dimensions> stored_;  ///< by Site::faces
};

}  // namespace machstem
