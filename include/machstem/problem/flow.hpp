// A state given over space and time, and its averages over cells.
#pragma once

#include <array>
#include <functional>
#include <string>

#include "machstem/casefile/case.hpp"
#include "machstem/equations/law.hpp"
#include "machstem/grid/field.hpp"

namespace machstem {

using Values = std::array<double, max_components>;

class Flow {
 public:
  Flow(const FlowSpec& flow, const Case& spec, const Law& law);

  [[nodiscard]] bool depends_on_time() const { return depends_on_time_; }
  [[nodiscard]] bool varies_along(int d) const {
    return !evaluator_ || evaluator_->uses({"xyz" + d, 1});
  }
  [[nodiscard]] Values primitive(const Vector& place, double time) const;
  /// The same at `n` places, in whole packs.
  void primitive_rows(ConstRows places, double time, Rows w, int n) const;
  [[nodiscard]] Values conserved(const Vector& place, double time) const;

  /// The conserved variables' mean over the cell with the midpoint `place`, by three-point Gauss
  /// rules.
  [[nodiscard]] Values gauss_average(const Vector& place, double time) const;
  /// The same, halving the cell again and again where the state jumps.
  [[nodiscard]] Values average(const Vector& place, double time) const;

  /// What is wrong with the state somewhere in this cell, naming the formula; empty if nothing.
  [[nodiscard]] std::string fault(const Vector& place, double time) const;

 private:
  struct Region {
    Vector centre, widths;
  };

  void complete(Values& w) const;
  [[nodiscard]] Region cell_at(const Vector& midpoint) const;
  [[nodiscard]] double area_at(const Vector& place, double width = 0) const;
  [[nodiscard]] Values mean_over_nodes(const Region& region, double time, double reach,
                                       std::span<const double> weights) const;
  [[nodiscard]] Values refined_average(const Region& region, double time, int halvings,
                                       int judged) const;

  const Law& law_;
  const Mesh& mesh_;
  Formulas formulas_;
  std::shared_ptr<Evaluator> evaluator_;  ///< unless the flow is a Riemann problem
  std::optional<int> temperature_;        ///< the component for which the formulas give T
  std::function<void(const Vector&, double, Values&)> evaluate_;
  bool depends_on_time_ = true;
  RowBuffer nodes_;
};

/// Sets the conserved variables in `cells`.
void sample_flow(const Flow& flow, const Grid& grid, Unknowns unknowns, double time,
                 const Box& cells, Field& u);

/// "x = 0.5, y = 1".
std::string describe_place(const Vector& place, int dimensions);

}  // namespace machstem
